package dev.holdfast.topology;

import static org.assertj.core.api.Assertions.assertThat;

import dev.holdfast.sketches.Release;
import dev.holdfast.sketches.TopPlan;
import dev.holdfast.topology.internal.messages.Report;
import java.time.Duration;
import java.util.Map;
import org.apache.kafka.common.serialization.ByteArraySerializer;
import org.apache.kafka.streams.KeyValue;
import org.junit.jupiter.api.Test;

/** What the combiner's processor does for derived metrics, beside adding up. */
class DerivedTopologyTest {
  private static final Metric ONE = Metric.count("one");
  private static final Metric OTHER = Metric.count("other");

  private static void report(Driver driver, String metric, double value, boolean hasMore) {
    long since = driver.latest.get(metric).since().toEpochMilli();
    Report report =
        new Report(
            metric, 0, since, false, Long.MIN_VALUE, null, Map.of(metric, Release.exactly(value)));
    driver
        .kafka
        .createInputTopic("test-releases", new ByteArraySerializer(), new ByteArraySerializer())
        .pipeInput(null, (hasMore ? report.withMore() : report).toBytes());
  }

  @Test
  void aTickBetweenAShardsReportsWaitsForTheRestButNotForEver() {
    try (Driver driver = new Driver(ONE, OTHER, Metric.ratio("ratio", ONE, OTHER))) {
      driver.send("{'key':'a'}");
      assertThat(driver.values()).containsEntry("ratio", 1.0);

      report(driver, "one", 6, true);
      driver.kafka.advanceWallClockTime(Duration.ofSeconds(1));
      report(driver, "other", 2, false);
      assertThat(driver.release())
          .filteredOn(record -> record.key.equals("ratio"))
          .extracting(record -> record.value.estimate())
          .containsExactly(3.0);

      report(driver, "one", 8, true);
      assertThat(driver.values()).containsEntry("ratio", 4.0);
    }
  }

  @Test
  void aTopKeepsAQuietEstimatesTopicCompacting() {
    try (Driver driver = new Driver(ONE, Metric.of("top", TopPlan.of(1)))) {
      driver.send("{'key':'a'}");
      driver.release();
      driver.kafka.advanceWallClockTime(Duration.ofHours(1));

      assertThat(driver.release()).containsExactly(KeyValue.pair("top", null));
      assertThat(driver.latest).containsOnlyKeys("one", "top?key=a");
    }
  }
}
