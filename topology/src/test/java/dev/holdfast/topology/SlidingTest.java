package dev.holdfast.topology;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.entry;

import dev.holdfast.serdes.shared.Notices;
import dev.holdfast.serdes.shared.RawRecord;
import dev.holdfast.sketches.Statistic;
import dev.holdfast.sketches.TopPlan;
import dev.holdfast.sketches.shared.Randomness;
import dev.holdfast.topology.shared.Replay;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class SlidingTest {
  private static final Duration SPAN = Duration.ofMinutes(5);
  private static final long PANE = SPAN.toMillis() / 60;
  private static final Metric BYTES = Driver.metric("bytes", Statistic.sum());

  private record Sent(String key, long time, int amount) {}

  /**
   * Twenty groups make it use its index of keys. With expire_after in its place, the busy keys keep
   * all that they ever had.
   */
  @ParameterizedTest
  @ValueSource(ints = {1, 20})
  void itIsWithinOnePaneOfTheTruthUnderResetsSetsAndDisorder(int groups) {
    Map<String, Double> latest = new HashMap<>();
    Replay replay =
        new Replay(
            EventStream.of(
                "t",
                List.of(
                    BYTES.withGroupBy(List.of("g")).withSliding(SPAN),
                    Driver.metric("sessions", Statistic.sum()).withExpireAfter(SPAN))),
            Randomness.seeded(1),
            Notices.ignored(),
            estimate -> latest.put(estimate.series().key(), estimate.estimate()));
    SplittableRandom random = new SplittableRandom(groups);
    List<Sent> sent = new ArrayList<>();
    long now = Driver.START.toEpochMilli();
    for (int i = 1; i <= 10_000; i++) {
      now += random.nextInt(400);
      int number = random.nextInt(40);
      Sent event =
          new Sent(
              "k" + number, now - (i % 7 == 0 ? random.nextInt(20_000) : 0), 1 + random.nextInt(9));
      String op = random.nextInt(300) > 1 ? "inc" : random.nextBoolean() ? "set" : "erase";
      sent.removeIf(earlier -> !op.equals("inc") && earlier.key.equals(event.key));
      if (!op.equals("erase")) {
        sent.add(event);
      }
      String json =
          "{'op':'%s','key':'%s','time':%d,'delta':%d,'labels':{'g':'%d'}}"
              .formatted(op, event.key, event.time, event.amount, number % groups);
      replay.apply(new RawRecord(null, json.replace('\'', '"').getBytes(UTF_8)));
      if (i % 500 == 0 && i % 7 != 0) {
        replay.release();
        double total =
            latest.entrySet().stream()
                .filter(each -> each.getKey().startsWith("bytes"))
                .mapToDouble(Map.Entry::getValue)
                .sum();
        assertThat(total)
            .isBetween(
                sumAfter(sent, now - SPAN.toMillis() + PANE),
                sumAfter(sent, now - SPAN.toMillis() - PANE));
      }
    }
    assertThat(latest.get("sessions")).isGreaterThan(2 * sumAfter(sent, now - SPAN.toMillis()));
  }

  private static double sumAfter(List<Sent> sent, long time) {
    return sent.stream().filter(event -> event.time > time).mapToInt(Sent::amount).sum();
  }

  @Test
  void whenTheTopicFallsQuietTotalsReturnToZeroAndTheOthersEnd() {
    try (Driver driver =
        new Driver(
            BYTES.withSliding(SPAN),
            Metric.count("n").withSliding(SPAN),
            Metric.average("avg").withSliding(SPAN),
            Metric.quantile("q", List.of(0.5)).withSliding(SPAN),
            Metric.of("top", TopPlan.of(1)).withExpireAfter(SPAN))) {
      driver.send("{'key':'a','delta':0}", "{'key':'a','delta':0}", "{'key':'a','delta':9}");
      assertThat(driver.values())
          .containsOnly(
              entry("bytes", 9.0),
              entry("n", 3.0),
              entry("avg", 3.0),
              entry("q?quantile=0.5", 0.0),
              entry("top?key=a", 9.0));

      driver.release();
      driver.kafka.advanceWallClockTime(SPAN);
      driver.release();
      assertThat(driver.values()).containsOnly(entry("bytes", 0.0), entry("n", 0.0));
    }
  }

  @Test
  void aRatioMayBeOfAnotherStreamsMetric() {
    Metric visitors = Driver.metric("visitors", Statistic.distinct()).withSliding(SPAN);
    Metric orders = Metric.count("orders").withSliding(SPAN);
    EventStream own =
        EventStream.of("orders", List.of(orders, Metric.ratio("conversion", orders, visitors)));
    try (Driver driver = new Driver(own, Map.of(), EventStream.of("visits", List.of(visitors)))) {
      driver.send("{'key':'o1'}");
      List.of("a", "b", "c", "d", "a")
          .forEach(key -> driver.sendTo("visits", 0, "{'key':'" + key + "'}"));

      assertThat(driver.values()).containsEntry("conversion", 0.25);
    }
    assertThatThrownBy(() -> Holdfast.of("app", List.of(own)))
        .hasMessageContaining("conversion is of visitors, which is in no stream");
  }
}
