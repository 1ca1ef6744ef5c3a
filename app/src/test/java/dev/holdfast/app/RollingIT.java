package dev.holdfast.app;

import static java.util.stream.Collectors.toMap;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.holdfast.serdes.Estimate;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.TreeMap;
import java.util.concurrent.CompletableFuture;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.common.utils.Utils;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/**
 * Two instances under load get new configurations one at a time. An answer that is exact and ok
 * must equal the dictionary's whenever the traffic has stopped.
 */
@SuppressWarnings("FutureReturnValueIgnored") // Flushing waits for the sends.
@Tag("slow")
class RollingIT {
  private static final int PARTITIONS = 4;

  private static final int HISTORY = 150_000;

  /** Each fetch waits, and gives little, so a backfill takes seconds on any machine. */
  private static final String SLOW_FETCHES =
      ", main.consumer.max.partition.fetch.bytes: 17000, main.consumer.fetch.min.bytes: 1000000";

  private static final String KEPT = "{name: users, statistic: distinct}";
  private static final String OLD =
      KEPT + ", {name: gone, statistic: sum}, {name: changed, statistic: distinct}";
  private static final String ABANDONED =
      KEPT + ", {name: changed, statistic: distinct, group_by: [g], start: earliest}";
  private static final String NEW =
      ABANDONED
          + ", {name: added, statistic: sum, group_by: [g], start: earliest}, {name: fresh, statistic: sum}";

  @TempDir Path directory;
  private final String name = TestKafka.newName();
  private final SplittableRandom random = new SplittableRandom(1);
  @AutoClose private final KafkaProducer<byte[], byte[]> producer = TestKafka.producer();
  @AutoClose private Instance first;
  @AutoClose private Instance second;

  private final Map<Integer, Double> values = new HashMap<>();

  /** The same since the metric that counts from now began. */
  private final Map<Integer, Double> recent = new HashMap<>();

  private volatile boolean isLoaded;
  private CompletableFuture<Void> traffic = CompletableFuture.completedFuture(null);

  private Instance serve(String metrics) throws IOException {
    return serve(metrics, "");
  }

  private Instance serve(String metrics, String settings) throws IOException {
    String kafka =
        "num.standby.replicas: 1, acceptable.recovery.lag: 1000000000, session.timeout.ms: 6000, heartbeat.interval.ms: 300";
    return Instance.serve(
        Files.createTempDirectory(directory, "instance"),
        TestKafka.configuration(
            name,
            kafka + settings,
            "partitions: %s, metrics: [%s]".formatted(PARTITIONS, metrics)));
  }

  private static void awaitShards(Instance instance) {
    Api api = instance.ready();
    await()
        .atMost(TestKafka.TIMEOUT)
        .until(
            () ->
                api.get("/metrics")
                    .body()
                    .contains("holdfast_backfill_progress_ratio{metric=\"users\"} 1.0"));
  }

  private Instance replace(Instance old, String metrics) throws Exception {
    assertThat(old.terminate()).isZero();
    return serve(metrics);
  }

  private void send(int events) {
    for (int i = 0; i < events; i++) {
      int key = random.nextInt(20_000);
      int amount = random.nextInt(10);
      for (Map<Integer, Double> dictionary : List.of(values, recent)) {
        dictionary.compute(
            key, (same, old) -> amount == 0 ? null : amount + (old == null ? 0 : old));
      }
      String value =
          amount == 0
              ? "{'op':'reset'}"
              : "{'delta':%s,'labels':{'g':'%s'}}".formatted(amount, key % 3);
      producer.send(
          Placement.LIBRDKAFKA.record(
              name, PARTITIONS, "k" + key, value, System.currentTimeMillis(), random));
    }
  }

  private void load() {
    isLoaded = true;
    traffic =
        CompletableFuture.runAsync(
            () -> {
              for (; isLoaded; Utils.sleep(20)) {
                send(20);
              }
            },
            task -> new Thread(task).start());
  }

  @AfterEach
  void pause() {
    isLoaded = false;
    traffic.join();
    producer.flush();
  }

  private Map<String, Double> truth() {
    Map<String, Double> truth = new TreeMap<>();
    values.forEach(
        (key, value) -> {
          List.of("users", "changed", "changed?g=" + key % 3)
              .forEach(series -> truth.merge(series, 1.0, Double::sum));
          List.of("gone", "added?g=" + key % 3)
              .forEach(series -> truth.merge(series, value, Double::sum));
        });
    recent.values().forEach(value -> truth.merge("fresh", value, Double::sum));
    return truth;
  }

  /**
   * Stops the traffic, and waits until the series that match, and no others, are whole and right.
   */
  private void assertWhole(String series) {
    pause();
    Map<String, Double> expected = truth();
    expected.keySet().removeIf(key -> !key.matches(series));
    await()
        .atMost(TestKafka.TIMEOUT)
        .pollInterval(Duration.ofMillis(500))
        .untilAsserted(
            () -> {
              Map<String, Estimate> published = TestKafka.published(name);
              assertThat(
                      published.entrySet().stream()
                          .filter(entry -> Api.isWhole(entry.getValue()))
                          .collect(toMap(Map.Entry::getKey, entry -> entry.getValue().estimate())))
                  .as("%s", published.values().stream().map(Estimate::reason).distinct().toList())
                  .isEqualTo(expected);
            });
  }

  @Test
  void metricsAreAddedChangedAndRemovedOneInstanceAtATime() throws Exception {
    first = serve(OLD);
    second = serve(OLD);
    first.ready();
    send(HISTORY);
    awaitShards(second);
    assertWhole("users|gone|changed");

    load();
    first = replace(first, ABANDONED);
    first.awaitOutput("gone is no longer in the configuration");
    assertWhole("users");
    load();
    first = replace(first, OLD);
    awaitShards(first);
    assertWhole("users|gone|changed");

    // With no traffic, it is clear which events follow the start of the fresh metric.
    assertThat(first.terminate()).isZero();
    first = serve(NEW, SLOW_FETCHES);
    first.awaitOutput("Backfill: fresh");
    recent.clear();
    load();
    assertThat(second.terminate()).isZero();
    first.awaitOutput("Backfill: added is at [1-9]\\d%");
    first.close();
    assertThat(first.output()).doesNotContain("added has caught up");
    first = serve(NEW);
    second = serve(NEW);
    first.ready();
    second.ready();
    assertWhole("users|fresh|(added|changed)\\?.*");
    assertThat(TestKafka.published(name).values()).allMatch(Api::isWhole);
    assertThat(TestKafka.read(name + ".rejected")).isEmpty();
  }
}
