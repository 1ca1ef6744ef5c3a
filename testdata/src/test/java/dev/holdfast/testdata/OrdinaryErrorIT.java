package dev.holdfast.testdata;

import static org.assertj.core.api.Assertions.assertThat;

import dev.holdfast.sketches.SketchPlan;
import dev.holdfast.sketches.Statistic;
import dev.holdfast.testdata.attack.Defender;
import java.util.List;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** A short form of {@code holdfast attack --ordinary}, for the noisy stage. */
@Tag("slow")
class OrdinaryErrorIT {
  private static final double DERIVED_DEVIATION = 0.013;

  @ParameterizedTest
  @ValueSource(ints = {1, 8})
  void deviationIsAsPlannedWithNoBias(int shards) {
    for (Statistic statistic : List.of(Statistic.distinct(), Statistic.sum(), Statistic.log1p())) {
      SketchPlan plan = SketchPlan.of(statistic, 0.2).withShards(shards);
      OrdinaryError error =
          OrdinaryError.measure(plan, 20, seed -> Defender.ADJUSTABLE.target(plan, seed));
      assertThat(error.deviation()).isBetween(DERIVED_DEVIATION / 3, 1.5 * DERIVED_DEVIATION);
      assertThat(error.showsBias()).as("%s: %s", statistic, error).isFalse();
    }
  }

  @Test
  void aMegabyteHasTheUsualDeviationThatItPlans() {
    SketchPlan plan = SketchPlan.ofMemory(Statistic.distinct(), 1_000_000);
    OrdinaryError error =
        OrdinaryError.measure(plan, 20, seed -> Defender.ADJUSTABLE.target(plan, seed));
    assertThat(error.deviation()).isBetween(plan.typicalDeviation() / 2, 0.007);
    assertThat(error.showsBias()).as("%s", error).isFalse();
  }

  @Test
  void aSketchOfASlightlyDifferentFunctionShowsBias() {
    SketchPlan wrong = SketchPlan.of(Statistic.cap(5.5), 0.2);
    assertThat(
            OrdinaryError.measure(
                    SketchPlan.of(Statistic.cap(5), 0.2), 20, seed -> Target.robust(wrong, seed))
                .showsBias())
        .isTrue();
  }
}
