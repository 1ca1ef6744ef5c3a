package dev.holdfast.benchmarks;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.holdfast.app.config.Configuration;
import dev.holdfast.app.kafka.EmbeddedBroker;
import dev.holdfast.app.kafka.EventSender;
import dev.holdfast.app.kafka.Ports;
import dev.holdfast.serdes.shared.EventJson;
import dev.holdfast.serdes.shared.Packer;
import dev.holdfast.topology.shared.Clients;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.concurrent.TimeUnit;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.admin.NewTopic;
import org.apache.kafka.clients.admin.OffsetSpec;
import org.apache.kafka.clients.producer.Producer;
import org.apache.kafka.common.IsolationLevel;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.utils.Utils;

/** Each contender works off the same backlog on a real broker, timed by its committed offsets. */
final class KafkaSuite {
  private static final int EVENTS = 20_000_000;
  private static final int PARTITIONS = 4;

  /** The exact counts slow down as they grow, so stopping them early flatters them. */
  private static final Duration MAX_RUN = Duration.ofSeconds(40);

  /** By this share of the events, all shards of the default metric are sampling. */
  private static final double SAMPLING_FROM = 0.35;

  private final String servers;
  private final Admin admin;
  private final Path directory;
  private final Rounds rates = new Rounds();
  private final Rounds bytes = new Rounds();

  private KafkaSuite(String servers, Admin admin, Path directory) {
    this.servers = servers;
    this.admin = admin;
    this.directory = directory;
  }

  static void run(int rounds, Path directory) throws Exception {
    // Compaction is put off, so that a changelog's size is what was written to it.
    try (EmbeddedBroker broker =
            EmbeddedBroker.start(
                directory,
                Ports.freeOrAny(0),
                Map.of("log.cleaner.min.compaction.lag.ms", "3000000"));
        Admin admin = Admin.create(Map.of("bootstrap.servers", broker.address()))) {
      KafkaSuite suite = new KafkaSuite(broker.address(), admin, directory);
      suite.load();
      Rounds ratios = new Rounds();
      for (int round = 0; round < rounds; round++) {
        for (Contender contender : Contender.values()) {
          suite.race(contender, "round" + round + "-" + contender.name());
        }
        for (Contender ours : List.of(Contender.DISTINCT, Contender.THREE, Contender.PACKED)) {
          ratios.addRatio(suite.rates, ours.title, Contender.NO_OP.title);
        }
        ratios.addRatio(suite.rates, Contender.DISTINCT.title, Contender.EXACT_PROCESSOR.title);
        ratios.addRatio(suite.rates, Contender.DISTINCT.title, Contender.EXACT_DSL.title);
        suite.bytes.addRatio(
            suite.bytes, Contender.DISTINCT.title, Contender.EXACT_PROCESSOR.title);
      }
      suite.rates.print("Events a second");
      ratios.print("Ratio of rates");
      suite.bytes.print("Changelog bytes per event");
    }
  }

  private void load() {
    Clients.join(
        admin
            .createTopics(
                Stream.of("plain", "packed")
                    .map(topic -> new NewTopic(topic, PARTITIONS, (short) 1))
                    .toList())
            .all());
    try (Producer<byte[], byte[]> producer =
        EventSender.producer(Configuration.parse("", Map.of()).kafka().withServers(servers))) {
      List<Packer> both =
          List.of(
              new Packer(producer, "plain", PARTITIONS, false),
              new Packer(producer, "packed", PARTITIONS, true));
      Stream.generate(new Traffic()::next)
          .limit(EVENTS)
          .forEach(
              event -> {
                byte[] line = EventJson.write(event);
                both.forEach(packer -> packer.send(event.key(), line));
              });
      both.forEach(Packer::flush);
    }
  }

  private void race(Contender contender, String application) throws Exception {
    List<TopicPartition> partitions =
        IntStream.range(0, PARTITIONS)
            .mapToObj(partition -> new TopicPartition(contender.topic(), partition))
            .toList();
    var ends =
        Clients.offsets(admin, partitions, OffsetSpec.latest(), IsolationLevel.READ_UNCOMMITTED);
    long records = ends.values().stream().mapToLong(Long::longValue).sum();
    Process process =
        Jvm.command(
                List.of("-Xms2g", "-Xmx2g", "-XX:+AlwaysPreTouch"),
                Contender.class,
                contender.name(),
                servers,
                application,
                directory.resolve(application).toString())
            .redirectError(ProcessBuilder.Redirect.INHERIT)
            .start();
    try {
      if (process.inputReader(UTF_8).lines().noneMatch("RUNNING"::equals)) {
        throw new IllegalStateException(contender.title + " did not start");
      }
      long start = System.nanoTime();
      double done = 0;
      double seconds = 0;
      double doneBeforeSampling = 0;
      long bytesBeforeSampling = 0;
      while (done < 1 && (seconds < MAX_RUN.toSeconds() || !contender.isExact())) {
        if (!process.isAlive()) {
          throw new IllegalStateException(contender.title + " has died");
        }
        Utils.sleep(100);
        double now = (double) committed(application, contender.topic()) / records;
        if (now > done && contender == Contender.DISTINCT && done < SAMPLING_FROM) {
          doneBeforeSampling = now;
          bytesBeforeSampling = changelogBytes(application);
        }
        seconds = now > done ? (System.nanoTime() - start) / 1e9 : seconds;
        done = now;
      }
      rates.add(contender.title, done * EVENTS / seconds);
      if (contender == Contender.DISTINCT || contender == Contender.EXACT_PROCESSOR) {
        bytes.add(
            contender.title,
            (changelogBytes(application) - bytesBeforeSampling)
                / ((done - doneBeforeSampling) * EVENTS));
      }
      process.getOutputStream().close();
      process.waitFor(10, TimeUnit.SECONDS);
    } finally {
      process.destroyForcibly().waitFor();
    }
    Clients.join(
        admin
            .deleteTopics(
                Clients.join(admin.listTopics().names()).stream()
                    .filter(topic -> topic.startsWith(application))
                    .toList())
            .all());
  }

  private long committed(String application, String topic) {
    return Clients.join(admin.listConsumerGroupOffsets(application).partitionsToOffsetAndMetadata())
        .entrySet()
        .stream()
        .filter(offset -> offset.getKey().topic().equals(topic) && offset.getValue() != null)
        .mapToLong(offset -> offset.getValue().offset())
        .sum();
  }

  private long changelogBytes(String application) {
    return Clients.join(admin.describeLogDirs(List.of(1)).allDescriptions()).values().stream()
        .flatMap(broker -> broker.values().stream())
        .flatMap(logs -> logs.replicaInfos().entrySet().stream())
        .filter(replica -> replica.getKey().topic().matches(application + "-.*changelog"))
        .mapToLong(replica -> replica.getValue().size())
        .sum();
  }
}
