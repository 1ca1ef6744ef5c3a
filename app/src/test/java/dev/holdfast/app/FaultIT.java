package dev.holdfast.app;

import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.LongSummaryStatistics;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.admin.AlterConfigOp;
import org.apache.kafka.clients.admin.ConfigEntry;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.config.ConfigResource;
import org.apache.kafka.common.utils.Utils;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Faults under load, with exact answers after each. {@code -Dlong} gives the long form. */
@Tag("faults")
class FaultIT {
  private static final boolean LONG = Boolean.getBoolean("long");
  private static final int KILLS = LONG ? 20 : 2;
  private static final int MOST_KILLS = 20;
  private static final int KEY_SPACE = 30_000;

  @TempDir Path directory;

  private final String name = TestKafka.newName();
  private final String changelog = name + "-holdfast-" + name + "-sketches-changelog";

  @Test
  void answersStayExactThroughKillsRestartsAndCompaction() throws Exception {
    String configuration =
        TestKafka.configuration(name, "group.instance.id: one", "partitions: 2, " + Load.METRICS);
    Path state = directory.resolve("holdfast-data/state");

    SplittableRandom random = new SplittableRandom(1);
    LongSummaryStatistics recovery = new LongSummaryStatistics();
    int cutSnapshots = 0;
    Instance instance = Instance.serve(directory, configuration);
    try (Load load = new Load(name, 2)) {
      instance.ready();
      // Whether a kill beats the commit is a race, so the kills go on until one has cut a snapshot.
      for (int kill = 0; kill < KILLS || (cutSnapshots == 0 && kill < MOST_KILLS); kill++) {
        load.start(KEY_SPACE);
        long snapshot = kill % 2 == 0 || kill >= KILLS ? awaitSnapshot() : -1;
        Utils.sleep(snapshot < 0 ? random.nextInt(500, 3000) : 0);
        instance.close();
        long killed = System.nanoTime();
        if (kill % 4 == 0) {
          Utils.delete(state.toFile());
        } else if (kill % 4 == 1) {
          plantCheckpoints(state.resolve(name));
        }
        instance = Instance.serve(directory, configuration);
        Map<String, Double> truth = load.pause();
        cutSnapshots += snapshot >= 0 && wasAborted(snapshot) ? 1 : 0;
        instance.ready().awaitValues(truth);
        recovery.accept((System.nanoTime() - killed) / 1_000_000);
      }

      load.start(KEY_SPACE);
      TestKafka.restart();
      Map<String, Double> truth = load.pause();
      instance.api().awaitValues(truth);

      // A key's entry is its fingerprint, its text with a length, and for the sum a value.
      double stateBytes = truth.get("keys") * (2 * (8 + 4 + 105) + 8);
      long logBytes = awaitCompaction(instance.api(), (long) (3 * stateBytes));
      assertThat(instance.terminate()).isZero();
      instance = Instance.serve(directory, configuration);
      // The old answers are still on the topic, so it takes a new one to show what was restored.
      load.addPermanent(1);
      instance.ready().awaitValues(load.pause());
      System.out.printf(
          "MEASURED %d kills, %d inside a snapshot; exact again after %.1f s on average, %.1f s at most; compacted changelog %.1f times the state%n",
          recovery.getCount(),
          cutSnapshots,
          recovery.getAverage() / 1000,
          recovery.getMax() / 1000.0,
          logBytes / stateBytes);
    } finally {
      instance.close();
    }
    assertThat(cutSnapshots).as("kills inside a snapshot").isPositive();
  }

  @Test
  void aFullSketchWithLongKeysRestores() throws Exception {
    int keys = LONG ? 1_150_000 : 50_000;
    String configuration =
        TestKafka.configuration(
            name,
            "",
            "partitions: 1, keep_keys: true, metrics: [{name: keys, statistic: distinct}]");
    List<Object> serve =
        List.of("serve", "--config", Files.writeString(directory.resolve("c.yaml"), configuration));
    try (Load load = new Load(name, 1)) {
      try (Instance first = new Instance(directory, "-Xmx1g", serve)) {
        Api api = first.ready();
        load.addPermanent(keys);
        api.awaitValues(Map.of("keys", (double) keys));
        assertThat(first.terminate()).isZero();
      }
      long started = System.nanoTime();
      try (Instance second = new Instance(directory, "-Xmx1g", serve)) {
        Api api = second.ready();
        System.out.printf(
            "MEASURED %,d kept keys of 107 bytes: ready %.1f s after the process starts%n",
            keys, (System.nanoTime() - started) / 1e9);
        load.reset(-1);
        api.awaitValues(Map.of("keys", keys - 1.0));
      }
    }
  }

  /** Holdfast writes nothing here, so the worst a stale directory can hold is a false position. */
  private void plantCheckpoints(Path application) throws IOException {
    for (var task : Map.of("1_0", changelog, "global", name + "-estimates").entrySet()) {
      Files.writeString(
          Files.createDirectories(application.resolve(task.getKey())).resolve(".checkpoint"),
          "0\n1\n" + task.getValue() + " 0 20\n");
    }
  }

  /** Returns the offset at which a snapshot of many chunks has just begun, committed or not. */
  private long awaitSnapshot() {
    try (var consumer = TestKafka.consumer("read_uncommitted")) {
      consumer.assign(List.of(new TopicPartition(changelog, 0)));
      consumer.seekToEnd(consumer.assignment());
      Instant deadline = Instant.now().plus(TestKafka.TIMEOUT);
      while (Instant.now().isBefore(deadline)) {
        for (ConsumerRecord<byte[], byte[]> record : consumer.poll(Duration.ofMillis(5))) {
          if (ByteBuffer.wrap(record.key()).getInt(record.key().length - Integer.BYTES) == 0
              && record.serializedValueSize() > 256 << 10) {
            return record.offset();
          }
        }
      }
      throw new AssertionError("no snapshot was written");
    }
  }

  private boolean wasAborted(long offset) {
    TopicPartition partition = new TopicPartition(changelog, 0);
    try (var consumer = TestKafka.consumer("read_committed")) {
      consumer.assign(List.of(partition));
      consumer.seek(partition, offset);
      List<Long> committed = new ArrayList<>();
      await()
          .atMost(TestKafka.TIMEOUT)
          .pollInSameThread()
          .until(
              () -> {
                consumer
                    .poll(Duration.ofMillis(50))
                    .forEach(record -> committed.add(record.offset()));
                return consumer.position(partition) > offset;
              });
      return !committed.contains(offset);
    }
  }

  /** Hurries the broker's cleaner, and returns the changelog's size once it is within the bound. */
  private long awaitCompaction(Api api, long maxBytes) throws Exception {
    try (Admin admin = TestKafka.admin()) {
      admin
          .incrementalAlterConfigs(
              Map.of(
                  new ConfigResource(ConfigResource.Type.TOPIC, changelog),
                  Stream.of("segment.ms", "max.compaction.lag.ms")
                      .map(
                          setting ->
                              new AlterConfigOp(
                                  new ConfigEntry(setting, "500"), AlterConfigOp.OpType.SET))
                      .toList()))
          .all()
          .get();
      return await()
          .atMost(TestKafka.TIMEOUT)
          .pollInterval(Duration.ofSeconds(1))
          .until(
              () -> {
                // A segment closes on a write; these leave the answers as they are.
                api.post(
                    "/v1/streams/" + name + "/events",
                    IntStream.range(0, 8)
                        .mapToObj(i -> "{'key':'x" + i + "'}\n{'op':'reset','key':'x" + i + "'}")
                        .collect(joining("\n")));
                return TestKafka.storedBytes(admin, changelog);
              },
              bytes -> bytes <= maxBytes);
    }
  }
}
