package dev.holdfast.app.kafka;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.holdfast.app.errors.FileProblems;
import dev.holdfast.app.errors.UsageException;
import java.io.IOException;
import java.io.OutputStream;
import java.io.PrintStream;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.HashMap;
import java.util.Map;
import java.util.Optional;
import kafka.server.KafkaConfig;
import kafka.server.KafkaRaftServer;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.admin.AdminClientConfig;
import org.apache.kafka.common.Uuid;
import org.apache.kafka.common.utils.Time;
import org.apache.kafka.metadata.storage.Formatter;
import org.apache.kafka.server.common.MetadataVersion;

/** A real single-node Kafka broker in this process, on loopback, that keeps its data. */
public final class EmbeddedBroker implements AutoCloseable {
  public static final String DEFAULT_ADDRESS = "127.0.0.1:9092";

  private static final String HOST = "127.0.0.1";
  private static final String ADDRESS_FILE = "broker.address";

  private static final Map<String, String> SETTINGS =
      Map.ofEntries(
          Map.entry("process.roles", "broker,controller"),
          Map.entry("node.id", "1"),
          Map.entry("controller.listener.names", "CONTROLLER"),
          Map.entry("inter.broker.listener.name", "CLIENT"),
          Map.entry("listener.security.protocol.map", "CLIENT:PLAINTEXT,CONTROLLER:PLAINTEXT"),
          Map.entry("offsets.topic.replication.factor", "1"),
          Map.entry("offsets.topic.num.partitions", "1"),
          Map.entry("transaction.state.log.replication.factor", "1"),
          Map.entry("transaction.state.log.min.isr", "1"),
          Map.entry("transaction.state.log.num.partitions", "1"),
          Map.entry("share.coordinator.state.topic.replication.factor", "1"),
          Map.entry("share.coordinator.state.topic.min.isr", "1"),
          // These three shorten the wait after a start, especially after a kill.
          Map.entry("group.initial.rebalance.delay.ms", "0"),
          Map.entry("transaction.abort.timed.out.transaction.cleanup.interval.ms", "1000"),
          Map.entry("broker.heartbeat.interval.ms", "500"),
          // No other broker could take over, and fencing after a pause can hang a transaction.
          Map.entry("broker.session.timeout.ms", Integer.toString(Integer.MAX_VALUE)),
          // Protects the heap, since a consumer decompresses a record whole. Holdfast's own limit
          // on a record is far lower anyway.
          Map.entry("max.decompressed.message.bytes", Integer.toString(16 << 20)),
          // The default is 128 MB of the heap that the sketches share.
          Map.entry("log.cleaner.dedupe.buffer.size", Integer.toString(8 << 20)));

  private final FileChannel lock;
  private final KafkaRaftServer server;
  private final String address;

  private EmbeddedBroker(FileChannel lock, KafkaRaftServer server, String address) {
    this.lock = lock;
    this.server = server;
    this.address = address;
  }

  /** Starts on the port that this directory last had, else on 9092, else on any free one. */
  public static EmbeddedBroker start(Path directory) {
    return start(
        directory, Ports.freeOrAny(portOf(addressIn(directory).orElse(DEFAULT_ADDRESS))), Map.of());
  }

  /** Starts on the given port, with further broker settings. */
  public static EmbeddedBroker start(Path directory, int port, Map<String, String> extra) {
    String address = HOST + ":" + port;
    String controller = HOST + ":" + Ports.freeBesides(port);
    Path logs = directory.resolve("kafka").toAbsolutePath();
    if (logs.toString().contains(",")) {
      throw new UsageException("Kafka cannot keep data under a path with a comma: " + directory);
    }
    Map<String, String> settings = new HashMap<>(SETTINGS);
    settings.put("listeners", "CLIENT://" + address + ",CONTROLLER://" + controller);
    settings.put("controller.quorum.voters", "1@" + controller);
    settings.put("log.dirs", logs.toString());
    settings.putAll(extra);
    try {
      Files.createDirectories(logs);
      FileChannel lock =
          FileChannel.open(
              directory.resolve("broker.lock"),
              StandardOpenOption.CREATE,
              StandardOpenOption.WRITE);
      if (lock.tryLock() == null) {
        throw new UsageException(
            "another Holdfast is using " + directory + "; stop it, or choose another --data-dir");
      }
      boolean used = Files.exists(logs.resolve("meta.properties"));
      if (used) {
        KilledBroker.fence(new KafkaConfig(settings, false));
      } else {
        format(logs.toString());
      }
      KafkaRaftServer server = new KafkaRaftServer(new KafkaConfig(settings, false), Time.SYSTEM);
      server.startup();
      if (used) {
        try (Admin admin =
            Admin.create(Map.of(AdminClientConfig.BOOTSTRAP_SERVERS_CONFIG, address))) {
          new HangingTransactions(admin, port).finish();
        }
      }
      Files.writeString(directory.resolve(ADDRESS_FILE), address + "\n");
      return new EmbeddedBroker(lock, server, address);
    } catch (IOException e) {
      throw new UsageException(
          "cannot keep data in " + directory + ": " + FileProblems.describe(e), e);
    }
  }

  /** Where the broker of this directory listens, or last listened. */
  public static Optional<String> addressIn(Path directory) {
    try {
      return Optional.of(Files.readString(directory.resolve(ADDRESS_FILE)).strip())
          .filter(text -> text.matches("127\\.0\\.0\\.1:\\d{1,5}"));
    } catch (IOException e) {
      return Optional.empty();
    }
  }

  private static int portOf(String address) {
    return Integer.parseInt(address.substring(address.indexOf(':') + 1));
  }

  private static void format(String logs) throws IOException {
    try {
      new Formatter()
          .setPrintStream(new PrintStream(OutputStream.nullOutputStream(), false, UTF_8))
          .setNodeId(1)
          .setClusterId(Uuid.randomUuid().toString())
          .setControllerListenerName("CONTROLLER")
          .setReleaseVersion(MetadataVersion.latestProduction())
          .setMetadataLogDirectory(logs)
          .addDirectory(logs)
          .run();
    } catch (Exception e) {
      throw new IOException(e.getMessage(), e);
    }
  }

  public String address() {
    return address;
  }

  @Override
  public void close() throws IOException {
    server.shutdown();
    server.awaitShutdown();
    lock.close();
  }
}
