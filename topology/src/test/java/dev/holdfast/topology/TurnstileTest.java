package dev.holdfast.topology;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.withinPercentage;

import dev.holdfast.serdes.Estimate;
import dev.holdfast.sketches.SecondMomentPlan;
import dev.holdfast.sketches.Statistic;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class TurnstileTest {
  private static final Metric SKEW = Metric.of("skew", SecondMomentPlan.of(0.2));

  @Test
  void addsAndSubtractsAndExplainsWhyItCannotReset() {
    try (Driver driver = new Driver(SKEW)) {
      driver.send(
          "{'key':'a','delta':5}",
          "{'op':'dec','key':'a','delta':2}",
          "{'op':'dec','key':'b','delta':4}",
          "{'op':'reset','key':'a'}",
          "{'op':'set','key':'a'}");
      driver.input.pipeInput("a", (String) null);
      assertThat(driver.values()).isEqualTo(Map.of("skew", 25.0));
      assertThat(driver.rejections("detail"))
          .hasSize(3)
          .allMatch(detail -> detail.contains("turnstile") && detail.contains("dec"));
    }
  }

  @Test
  void theTwoKindsCannotShareAStream() {
    assertThatThrownBy(
            () -> EventStream.of("t", List.of(SKEW, Driver.metric("m", Statistic.sum()))))
        .hasMessageContainingAll("turnstile", "resettable", "skew");
  }

  @Test
  void theStatusFollowsTheFlipBudget() {
    try (Driver driver = new Driver(Metric.of("skew", SecondMomentPlan.of(0.5).withFlips(20)))) {
      driver.send(
          IntStream.range(0, 50_000).mapToObj(key -> "{'key':" + key + "}").toArray(String[]::new));
      List<Estimate.Status> statuses = new ArrayList<>();
      for (int step = 0; step < 25; step++) {
        driver.send("{'key':'lever','delta':1000,'op':'" + (step % 2 == 0 ? "inc" : "dec") + "'}");
        driver.release().forEach(record -> statuses.add(record.value.status()));
      }
      assertThat(statuses)
          .isSorted()
          .containsOnly(Estimate.Status.OK, Estimate.Status.DEGRADED, Estimate.Status.EXHAUSTED);
      driver.send("{'key':'lever','delta':9000}");
      assertThat(driver.values().get("skew")).isCloseTo(1e8, withinPercentage(5));
    }
  }
}
