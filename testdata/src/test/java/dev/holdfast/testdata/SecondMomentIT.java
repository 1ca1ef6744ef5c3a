package dev.holdfast.testdata;

import static org.assertj.core.api.Assertions.assertThat;

import dev.holdfast.sketches.Release;
import dev.holdfast.sketches.RobustTracker;
import dev.holdfast.sketches.SecondMomentPlan;
import dev.holdfast.testdata.attack.MomentAttack;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

class SecondMomentIT {
  private static final double ERROR = 0.2;

  private static Turnstile game(RobustTracker.Method method) {
    return new Turnstile(
        Turnstile.Estimator.robust(SecondMomentPlan.of(ERROR).withMethod(method), 1), ERROR);
  }

  private static void assertHolds(Scorecard score) {
    assertThat(score.sampledReleases()).isGreaterThan(150);
    assertThat(score.shareOverError()).isLessThanOrEqualTo(0.01);
    assertThat(score.coverage()).isGreaterThanOrEqualTo(0.99);
  }

  @ParameterizedTest
  @EnumSource
  void followsZipfInsertionsAndTenfoldSwings(RobustTracker.Method method) {
    assertHolds(game(method).zipf(200, 1000, 1).score());
    Turnstile swings = game(method);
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
}
