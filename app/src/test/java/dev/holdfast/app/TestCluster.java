package dev.holdfast.app;

import static java.util.stream.Collectors.joining;

import dev.holdfast.app.kafka.Ports;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.IntStream;
import org.apache.kafka.common.Uuid;
import org.apache.kafka.metadata.storage.Formatter;
import org.apache.kafka.server.common.MetadataVersion;

/** Three brokers on loopback, each a process of its own and a controller too. */
final class TestCluster implements AutoCloseable {
  static final int BROKERS = 3;

  private final Path directory;
  private final List<Integer> ports =
      IntStream.range(0, 2 * BROKERS).mapToObj(any -> Ports.freeOrAny(0)).toList();
  private final Instance[] brokers = new Instance[BROKERS];

  TestCluster(Path directory) throws Exception {
    this.directory = directory;
    String cluster = Uuid.randomUuid().toString();
    for (int id = 0; id < BROKERS; id++) {
      String logs = Files.createDirectories(directory.resolve("broker-" + id)).toString();
      new Formatter()
          .setNodeId(id)
          .setClusterId(cluster)
          .setControllerListenerName("CONTROLLER")
          .setReleaseVersion(MetadataVersion.latestProduction())
          .setMetadataLogDirectory(logs)
          .addDirectory(logs)
          .run();
      Files.writeString(settings(id), properties(id, logs));
      start(id);
    }
  }

  private String properties(int id, String logs) {
    String voters =
        IntStream.range(0, BROKERS)
            .mapToObj(voter -> voter + "@" + address(BROKERS + voter))
            .collect(joining(","));
    return """
        process.roles=broker,controller
        node.id=%d
        log.dirs=%s
        listeners=PLAINTEXT://%s,CONTROLLER://%s
        controller.listener.names=CONTROLLER
        controller.quorum.voters=%s
        offsets.topic.num.partitions=3
        transaction.state.log.num.partitions=3
        min.insync.replicas=2
        log.cleaner.dedupe.buffer.size=8388608
        """
        .formatted(id, logs, address(id), address(BROKERS + id), voters);
  }

  private Path settings(int id) {
    return directory.resolve("broker-" + id + ".properties");
  }

  private String address(int index) {
    return "127.0.0.1:" + ports.get(index);
  }

  String servers() {
    return IntStream.range(0, BROKERS).mapToObj(this::address).collect(joining(","));
  }

  void start(int id) throws IOException {
    brokers[id] =
        new Instance(
            directory, "-Xmx512m", Instance.CLASS_PATH, "kafka.Kafka", List.of(settings(id)));
  }

  void kill(int id) {
    brokers[id].close();
  }

  @Override
  public void close() {
    IntStream.range(0, BROKERS).forEach(this::kill);
  }
}
