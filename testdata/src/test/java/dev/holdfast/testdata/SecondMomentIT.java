package dev.holdfast.testdata;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.withinPercentage;

import dev.holdfast.sketches.Release;
import dev.holdfast.sketches.RobustTracker;
import dev.holdfast.sketches.SecondMomentPlan;
import dev.holdfast.testdata.attack.MomentAttack;
import java.util.stream.DoubleStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

@Tag("slow")
class SecondMomentIT {
  private static final double ERROR = 0.2;

  private static Turnstile game(RobustTracker.Method method) {
    return game(SecondMomentPlan.of(ERROR).withMethod(method));
  }

  private static Turnstile game(SecondMomentPlan plan) {
    return new Turnstile(Turnstile.Estimator.robust(plan, 1), ERROR);
  }

  private static void assertHolds(Scorecard score) {
    assertThat(score.sampledReleases()).isGreaterThan(150);
    assertThat(score.shareOverError()).isLessThanOrEqualTo(0.01);
    assertThat(score.coverage()).isGreaterThanOrEqualTo(0.99);
  }

  @ParameterizedTest
  @EnumSource
  void followsZipfInsertionsAndTenfoldSwings(RobustTracker.Method method) {
    SecondMomentPlan plan = SecondMomentPlan.of(ERROR).withMethod(method);
    // Switching's time grows with its flips, and five swings take about 220.
    plan = method == RobustTracker.Method.SWITCHING ? plan.withFlips(300) : plan;
    assertHolds(game(plan).zipf(200, 1000, 1).score());
    Turnstile swings = game(plan);
    assertThat(swings.swing(5, 1)).isEqualTo(5);
    assertHolds(swings.score());
  }

  @Test
  void theDefaultLastsAThousandChangesAndThenSaysSo() {
    SecondMomentPlan plan = SecondMomentPlan.of(ERROR);
    assertThat(plan.worstCaseBytes()).isLessThan(32_000_000);
    Turnstile game = game(plan.method());
    game.swing(Integer.MAX_VALUE, 1);
    assertThat(game.changes()).isGreaterThanOrEqualTo(1000);
    assertHolds(game.score());
    assertThat(game.release().budget()).isEqualTo(Release.Budget.SPENT);
  }

  @ParameterizedTest
  @EnumSource
  void anAttackThatBreaksThePlainSketchFailsOnEachMethod(MomentAttack attack) {
    Scorecard plain = attack.play(new Turnstile(Turnstile.Estimator.plain(ERROR, 1), ERROR));
    assertThat(plain.worstError()).isGreaterThan(0.5);
    assertThat(plain.shareOverError()).isGreaterThan(0.01);
    Stream.of(RobustTracker.Method.values())
        .forEach(method -> assertHolds(attack.play(game(method))));
  }

  @Test
  void threeThousandRequestsInFlightLastAMonth() {
    int month = 30 * 86_400;
    Turnstile game = new Turnstile(Turnstile.Estimator.fresh(SecondMomentPlan.of(ERROR), 1), ERROR);
    assertThat(game.inFlight(3000, month, 1)).isEqualTo(month);
    assertThat(game.score().worstError()).isZero();
    assertThat(game(RobustTracker.Method.WRAPPER).inFlight(3000, month, 1))
        .as("once it has stopped being exact")
        .isLessThan(86_400);
  }

  @ParameterizedTest
  @EnumSource
  void flipsSetTheBudgetAndTrackingGoesOnPastIt(RobustTracker.Method method) {
    SecondMomentPlan plan = SecondMomentPlan.of(ERROR).withMethod(method).withFlips(100);
    Turnstile game = new Turnstile(Turnstile.Estimator.robust(plan, 1), ERROR);
    game.swing(Integer.MAX_VALUE, 1);
    assertThat(game.changes()).isBetween(80, 100);
    for (int round = 0; round < 10; round++) {
      game.update(-1 - round, Math.sqrt(game.truth()));
      Release release = game.release();
      assertThat(release.budget()).isEqualTo(Release.Budget.SPENT);
      assertThat(release.estimate()).isCloseTo(game.truth(), withinPercentage(100 * ERROR));
    }
  }

  @Test
  void fourTimesTheFlipsTakeTwiceTheCountersAndHoldUnderAttack() {
    SecondMomentPlan plan = SecondMomentPlan.of(ERROR).withFlips(4 * 2048);
    assertThat(plan.describe().get("capacity")).contains("512 AMS");
    Turnstile game = new Turnstile(Turnstile.Estimator.robust(plan, 1), ERROR);
    assertHolds(MomentAttack.FORCE_FLIPS.play(game));
    assertThat(game.changes()).isGreaterThan(8000);
  }

  @Test
  void differenceEstimatorsSaveMoreAsTheErrorShrinks() {
    double[] ratios =
        DoubleStream.of(0.02, 0.05, 0.1, 0.2)
            .mapToObj(SecondMomentPlan::of)
            .mapToDouble(
                plan ->
                    (double) plan.withMethod(RobustTracker.Method.DIFFERENCE).worstCaseBytes()
                        / plan.worstCaseBytes())
            .toArray();
    assertThat(ratios).isSorted();
    assertThat(ratios[0]).isLessThan(0.6);
  }
}
