package dev.holdfast.topology;

import static org.assertj.core.api.Assertions.assertThat;

import dev.holdfast.serdes.Estimate;
import dev.holdfast.sketches.Release;
import dev.holdfast.sketches.SketchPlan;
import dev.holdfast.sketches.Statistic;
import dev.holdfast.testdata.ExactAnswer;
import dev.holdfast.testdata.Target;
import dev.holdfast.testdata.attack.Attack;
import dev.holdfast.testdata.attack.Defender;
import dev.holdfast.testdata.attack.Game;
import dev.holdfast.testdata.attack.Match;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/** An attacker who writes to the input topic and reads nothing but the estimates topic. */
@Tag("slow")
class ClosedLoopIT {
  private static final SketchPlan PLAN = SketchPlan.of(Statistic.distinct(), 0.45);

  @Test
  void theAttackThatEmptiesAPlainSamplerLeavesTheTopologyAccurate() {
    assertThat(new Match(PLAN, Attack.SAMPLE_AND_DELETE, Defender.PLAIN).play(1, 1).worstError())
        .isGreaterThan(0.9);
    try (Driver driver = new Driver(Metric.of("keys", PLAN))) {
      ExactAnswer truth = new ExactAnswer(PLAN.statistic());
      Game game =
          new Game(through(driver, truth), PLAN, Defender.goal(PLAN), 1, false)
              .play(Attack.SAMPLE_AND_DELETE);
      assertThat(game.truth()).isEqualTo(truth.value());
      assertThat(game.score().sampledReleases()).isGreaterThan(Defender.goal(PLAN));
      // The topology takes no seed, so this allows over eight standard deviations.
      assertThat(game.score().worstError()).isLessThan(PLAN.error());
    }
  }

  private static Target through(Driver driver, ExactAnswer truth) {
    return new Target() {
      private boolean hasChurned;

      @Override
      public void increment(long key, double delta) {
        truth.increment(key, delta);
        driver.send("{'key':" + key + "}");
      }

      @Override
      public void reset(long key) {
        truth.reset(key);
        driver.send("{'op':'reset','key':" + key + "}");
      }

      @Override
      public Release release() {
        if (!hasChurned) {
          // Until heavy churn the releases show no live key, and the attack would delete for long.
          hasChurned = true;
          IntStream.range(0, 5).forEach(pack -> driver.send("{'key':'churn'}\n".repeat(50_000)));
          driver.send("{'op':'reset','key':'churn'}");
        }
        driver.release();
        Estimate estimate = driver.latest.get("keys");
        return new Release(
            estimate.estimate(), estimate.high() - estimate.estimate(), 0, estimate.exact());
      }
    };
  }
}
