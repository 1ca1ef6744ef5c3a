package dev.holdfast.app;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.holdfast.serdes.Estimate;
import dev.holdfast.serdes.shared.Routing;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.Collection;
import java.util.Map;
import java.util.SplittableRandom;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** A backlog must end where live traffic would have, and say so until it has. */
@SuppressWarnings("FutureReturnValueIgnored")
@Tag("slow")
class BacklogIT {
  private static final long HOUR = Duration.ofHours(1).toMillis();

  @TempDir Path directory;

  private final String name = TestKafka.newName();

  private void createTopic(int partitions) {
    try (var admin = TestKafka.admin()) {
      TestKafka.createTopic(admin, name, partitions);
    }
  }

  private ProducerRecord<byte[], byte[]> event(int partition, Long timestamp, int key, long time) {
    return new ProducerRecord<>(
        name,
        partition,
        timestamp,
        null,
        TestKafka.bytes("{'key':" + key + ",'time':" + time + "}"));
  }

  /** Waits until the windows, expired ones included, are all whole and add up to so many events. */
  private void awaitWindows(int events) {
    await()
        .atMost(TestKafka.TIMEOUT)
        .pollInterval(Duration.ofSeconds(1))
        .untilAsserted(
            () -> {
              Collection<Estimate> windows = TestKafka.lastEstimates(name).values();
              assertThat(windows.stream().mapToDouble(Estimate::estimate).sum()).isEqualTo(events);
              assertThat(windows).allMatch(Api::isWhole);
            });
    assertThat(TestKafka.read(name + ".rejected")).isEmpty();
  }

  @Test
  void eventsBehindAnOpenTransactionAreNotLate() throws Exception {
    createTopic(4);
    long start = Instant.parse("2026-01-01T00:00:00Z").toEpochMilli();
    try (Served served =
            new Served(directory, name, "metrics: [{name: n, statistic: sum, window: 1h}]");
        var open = TestKafka.transaction(TestKafka.servers());
        var producer = TestKafka.producer()) {
      for (int i = 0; i < 7200; i++) {
        (i % 4 == 0 ? open : producer).send(event(i % 4, null, i, start + i * HOUR / 10));
      }
      open.flush();
      producer.flush();
      // Long enough for the shards to notice that the partition is far behind.
      Thread.sleep(15_000);
      long end = start + 720 * HOUR;
      producer.send(event(1, null, 0, end - 1));
      await()
          .atMost(TestKafka.TIMEOUT)
          .until(() -> served.api.estimates().values().stream().anyMatch(Api::isCatchingUp));
      assertThat(served.api.estimates().values()).noneMatch(Estimate::isFinal);

      open.commitTransaction();
      awaitWindows(7201);
      // The last two windows are within their grace.
      await()
          .atMost(TestKafka.TIMEOUT)
          .untilAsserted(
              () ->
                  assertThat(TestKafka.lastEstimates(name).values())
                      .filteredOn(Estimate::isFinal)
                      .hasSize(718));
    }
  }

  @Test
  void partitionsThatWaitTheirTurnAreNotIdle() throws Exception {
    createTopic(32);
    int events = Boolean.getBoolean("long") ? 800_000 : 6400;
    long start = System.currentTimeMillis() - 6 * HOUR;
    try (var producer = TestKafka.producer()) {
      // Forty fetches' worth of records that tell no time.
      for (int i = 0; i < 40; i++) {
        TestKafka.send(producer, name, "{'op':'reset','key':'none'" + " ".repeat(20_000) + "}");
      }
      for (int i = 0; i < events; i++) {
        long time = start + 6 * HOUR * i / events;
        producer.send(event(Routing.home("" + i, 32), time, i, time));
      }
    }
    // Small, slow fetches make a short backlog as uneven as a long one.
    String slow =
        Boolean.getBoolean("long")
            ? ""
            : " max.partition.fetch.bytes: 20000, fetch.min.bytes: 1000000, fetch.max.wait.ms: 300, ";
    try (Served served =
        new Served(
            directory,
            name,
            "metrics: [{name: n, statistic: sum, window: 1m}]",
            yaml -> yaml.replace("kafka: {", "kafka: {" + slow))) {
      awaitWindows(events);
      assertThat(served.api.estimates()).isNotEmpty();
    }
  }

  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void aFastClockClosesNoWindowInABacklog(boolean setsTimestamps) throws Exception {
    createTopic(4);
    long start = System.currentTimeMillis() - 40_000;
    SplittableRandom random = new SplittableRandom(1);
    try (var producer = TestKafka.producer()) {
      for (int i = 0; i < 4000; i++) {
        long now = start + i * 10L;
        long time = random.nextInt(100) == 0 ? now + 30_000 : now;
        producer.send(event(i % 4, setsTimestamps ? time : now, i, time));
      }
    }
    try (Served served =
        new Served(directory, name, "metrics: [{name: n, statistic: sum, window: 5s}]")) {
      awaitWindows(4000);
      assertThat(served.api.estimates()).isNotEmpty();
    }
  }

  @Test
  void aRollingCountIsPartialWhileItHoldsKeysThatHaveExpired() throws Exception {
    createTopic(4);
    long start = Instant.parse("2026-01-01T00:00:00Z").toEpochMilli();
    try (var open = TestKafka.transaction(TestKafka.servers());
        var producer = TestKafka.producer()) {
      // A hundred new keys each hour, so no ten hours ever have more than a thousand.
      for (int i = 0; i < 10_000; i++) {
        (i % 4 == 0 ? open : producer).send(event(i % 4, null, i, start + i / 100 * HOUR));
      }
      open.flush();
      producer.flush();
      try (Served served =
          new Served(
              directory,
              name,
              "metrics: [{name: online, statistic: distinct, expire_after: 10h}]")) {
        await()
            .atMost(TestKafka.TIMEOUT)
            .until(() -> served.api.values().getOrDefault("online", 0.0) > 1000);
        open.commitTransaction();
        served.api.awaitValues(Map.of("online", 1000.0));
        assertThat(served.api.estimates().get("online")).matches(Api::isWhole);
      }
    }
    assertThat(TestKafka.estimates(name))
        .filteredOn(estimate -> estimate.estimate() > 1000)
        .isNotEmpty()
        .allMatch(estimate -> estimate.status() == Estimate.Status.PARTIAL && !estimate.exact());
  }

  @Test
  void aWindowThatBeganBeforeTheOldestRetainedRecordIsPartial() throws Exception {
    createTopic(1);
    long noon = Instant.parse("2026-01-05T12:00:00Z").toEpochMilli();
    try (var admin = TestKafka.admin();
        var producer = TestKafka.producer()) {
      TestKafka.send(producer, name, "{'key':0,'time':" + (noon - HOUR) + "}");
      TestKafka.expire(admin, name);
      producer.send(event(0, noon, 1, noon));
      producer.send(event(0, null, 2, noon + 24 * HOUR));
    }
    try (Served served =
        new Served(directory, name, "metrics: [{name: n, statistic: sum, window: 1d}]")) {
      String first = "n@2026-01-05T00:00:00Z/2026-01-06T00:00:00Z";
      String second = "n@2026-01-06T00:00:00Z/2026-01-07T00:00:00Z";
      served.api.awaitValues(Map.of(first, 1.0, second, 1.0));
      assertThat(served.api.estimates().get(first).reason()).contains("began before");
      assertThat(served.api.estimates().get(second)).matches(Api::isWhole);
    }
  }
}
