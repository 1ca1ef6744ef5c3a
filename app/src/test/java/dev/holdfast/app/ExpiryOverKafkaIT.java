package dev.holdfast.app;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.holdfast.serdes.Estimate;
import dev.holdfast.sketches.Statistic;
import dev.holdfast.testdata.ExactSessions;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.stream.IntStream;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Expiry on four partitions of a real broker. */
@SuppressWarnings("FutureReturnValueIgnored") // Closing the producer waits for its sends.
class ExpiryOverKafkaIT {
  private static final long HOUR = 3_600_000;

  @TempDir Path directory;

  @Test
  void aBacklogAndAKillGiveTheAnswersOfLiveTraffic() throws Exception {
    String name = TestKafka.newName();
    String configuration =
        TestKafka.configuration(
            name,
            "group.instance.id: one",
            "metrics: [{name: online, statistic: distinct, expire_after: 10h}, {name: sessions, statistic: sum, expire_after: 10h}]");
    ExactSessions online = new ExactSessions(Statistic.distinct(), Duration.ofHours(10));
    ExactSessions sessions = new ExactSessions(Statistic.sum(), Duration.ofHours(10));
    SplittableRandom random = new SplittableRandom(1);
    long start = Instant.parse("2026-01-01T00:00:00Z").toEpochMilli();
    try (var producer = TestKafka.producer();
        Instance first = Instance.serve(directory, configuration)) {
      Api api = first.ready();
      for (int event = 0; event < 120_000; event++) {
        // Whole hours, so that the few seconds by which the clock moves on change nothing.
        long time = start + event / 1000 * HOUR;
        int key = random.nextInt(8000);
        online.increment(key, 1, time);
        sessions.increment(key, 1, time);
        // A key keeps to one partition, mostly not its shard's. The fourth stays empty.
        producer.send(
            new ProducerRecord<>(
                name, key % 3, null, TestKafka.bytes("{'key':" + key + ",'time':" + time + "}")));
        if (event == 30_000) {
          await()
              .atMost(TestKafka.TIMEOUT)
              .until(() -> api.values().getOrDefault("sessions", 0.0) > 0);
        } else if (event == 60_000) {
          producer.flush();
          first.close();
        }
      }
    }
    try (Instance second = Instance.serve(directory, configuration)) {
      Api api = second.ready();
      api.awaitValues(Map.of("online", online.value(), "sessions", sessions.value()));
      assertThat(api.estimates().values()).allMatch(Estimate::exact);
    }
  }

  @Test
  void aQuietTopicsCountFallsToZeroAndMonthsAreAskedForByLocalDate() throws Exception {
    try (Served served =
        new Served(
            directory,
            "metrics: [{name: online, statistic: distinct, expire_after: 8s}, {name: monthly, statistic: distinct, window: 1mo, timezone: America/New_York}]")) {
      served.post(
          IntStream.range(0, 50)
              .mapToObj(key -> "{'key':" + key + ",'time':'2026-03-15'}")
              .toArray(String[]::new));
      served.api.awaitValues(Map.of("online", 50.0));
      served.api.awaitValues(Map.of("online", 0.0));
      assertThat(served.api.estimates("/v1/estimates/monthly?window=2026-03-01"))
          .containsOnlyKeys("monthly@2026-03-01T05:00:00Z/2026-04-01T04:00:00Z");
    }
  }
}
