package dev.holdfast.testdata.attack;

import static org.assertj.core.api.Assertions.assertThat;

import dev.holdfast.sketches.ReachPlan;
import dev.holdfast.sketches.internal.reach.Calibration;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/** Each defence holds, and the same game is lost without it. */
@Tag("slow")
class ReachAttackIT {
  private static final double ERROR = 0.25;
  private static final Calibration SHIPPED = Calibration.of(ERROR, Calibration.DEFAULT_QUERIES);

  private static ReachGame.Outcome play(
      ReachAttack attack, Calibration calibration, double noise, int queries) {
    return attack.play(new ReachGame(calibration, ReachGame.Estimator.TRACKING, noise, 1), queries);
  }

  private static Calibration with(int closeCalls, int driftCharge) {
    return new Calibration(
        ERROR, SHIPPED.capacity(), SHIPPED.queries(), SHIPPED.spent(), closeCalls, driftCharge);
  }

  private static void assertHolds(ReachGame.Outcome outcome) {
    assertThat(outcome.worstUnflagged()).isLessThan(ERROR);
    assertThat(outcome.uncovered()).isZero();
  }

  @Test
  void halvesBreakTheStandardEstimatorAndTrackingHoldsOrSaysSo() {
    assertThat(
            ReachAttack.HALVES
                .play(ReachPlan.of(ERROR), ReachGame.Estimator.STANDARD, 1, 1)
                .worstUnflagged())
        .isGreaterThan(0.3);
    ReachGame.Outcome tracking = play(ReachAttack.HALVES, SHIPPED, 1, 4000);
    assertHolds(tracking);
    assertThat(tracking.degradedAfter()).isStrictlyBetween(100, tracking.exhaustedAfter());
    assertThat(
            ReachAttack.HALVES
                .play(new ReachGame(SHIPPED, ReachGame.Estimator.STATELESS, 1, 1), 100)
                .worst())
        .isLessThan(ERROR);
  }

  @Test
  void probesOfFewKeysWinOnlyWithoutNoise() {
    assertHolds(play(ReachAttack.FEW_KEYS, SHIPPED, 1, 12_000));
    ReachGame.Outcome noiseless = play(ReachAttack.FEW_KEYS, SHIPPED, 0, 12_000);
    assertThat(noiseless.worst()).isGreaterThan(1.3 * ERROR);
    assertThat(noiseless.uncovered()).isGreaterThan(5);
  }

  @Test
  void hoveringAtAStandingAnswersThresholdPaysOffOnlyWithoutNoiseAndCharges() {
    ReachGame.Outcome shipped = play(ReachAttack.HOVER, SHIPPED, 1, 600);
    assertHolds(shipped);
    ReachGame.Outcome weakened = play(ReachAttack.HOVER, with(SHIPPED.closeCalls(), 0), 0, 4000);
    assertThat(weakened.worst()).isGreaterThan(ERROR);
    assertThat(shipped.degradedAfter()).isStrictlyBetween(0, weakened.degradedAfter() / 2);
  }

  @Test
  void theBestOfManyKeysBiasAnAnswerThatIsThenDegraded() {
    ReachGame.Outcome outcome = play(ReachAttack.BEST_OF_MANY, SHIPPED, 1, 0);
    assertThat(outcome.worst()).isGreaterThan(0.8 * ERROR);
    assertThat(outcome.worstUnflagged()).isLessThan(ERROR / 2);
    assertThat(outcome.uncovered()).isZero();
  }

  @Test
  void theStatusGivesSpentKeysAwayOnlyIfCloseCallsHaveNoLimit() {
    assertHolds(play(ReachAttack.SPENT_KEYS, SHIPPED, 1, 60_000));
    ReachGame.Outcome unlimited =
        play(ReachAttack.SPENT_KEYS, with(Integer.MAX_VALUE, SHIPPED.driftCharge()), 1, 60_000);
    assertThat(unlimited.worst()).isGreaterThan(ERROR);
    assertThat(unlimited.uncovered()).isPositive();
  }
}
