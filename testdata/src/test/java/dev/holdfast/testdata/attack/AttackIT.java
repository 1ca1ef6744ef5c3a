package dev.holdfast.testdata.attack;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.withinPercentage;

import dev.holdfast.sketches.SketchPlan;
import dev.holdfast.sketches.Statistic;
import dev.holdfast.testdata.Scorecard;
import java.util.List;
import java.util.function.Supplier;
import java.util.stream.DoubleStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/** A short form of {@code holdfast attack --seeds 20}. */
@Tag("slow")
class AttackIT {
  static Stream<SketchPlan> plans() {
    return Stream.of(Statistic.distinct(), Statistic.sum(), Statistic.moment(0.5))
        .map(statistic -> SketchPlan.of(statistic, 0.2));
  }

  /** Budgets for an error of about 0.2. */
  static Stream<SketchPlan> compactPlans() {
    return Stream.of(
        SketchPlan.ofMemory(Statistic.distinct(), 75_000),
        SketchPlan.ofMemory(Statistic.sum(), 200_000),
        SketchPlan.ofMemory(Statistic.moment(0.5), 700_000),
        SketchPlan.ofMemory(Statistic.distinct(), 200_000).withShards(4));
  }

  @ParameterizedTest
  @MethodSource("plans")
  void thePlainSamplerBreaks(SketchPlan plan) {
    for (Attack attack :
        List.of(Attack.REINSERT, Attack.SAMPLE_AND_DELETE, Attack.HOLD_AND_SELECT)) {
      assertThat(new Match(plan, attack, Defender.PLAIN).play(1, 1).worstError())
          .as("%s", attack)
          .isGreaterThan(0.5);
    }
    assertThat(new Match(plan, Attack.BALANCER, Defender.PLAIN).play(1, 1).worstError())
        .isGreaterThan(plan.error());
  }

  @ParameterizedTest
  @MethodSource({"plans", "compactPlans"})
  void theRobustSketchesHold(SketchPlan plan) {
    Stream.of(Attack.values())
        .filter(attack -> !attack.isSlow())
        .parallel()
        .forEach(
            attack -> {
              for (Defender defender :
                  attack == Attack.HOLD_AND_EXPIRE
                      ? List.of(Defender.EXPIRING)
                      : List.of(Defender.FIXED, Defender.ADJUSTABLE, Defender.EXPIRING)) {
                Scorecard score = new Match(plan, attack, defender).play(1, 1);
                assertThat(score.sampledReleases()).isEqualTo(score.releases());
                assertThat(score.holds()).as("%s against %s", defender, attack).isTrue();
              }
            });
  }

  @ParameterizedTest
  @MethodSource("plans")
  void theSameCheckFailsWithAHundredthOfTheNoise(SketchPlan plan) {
    Scorecard score = new Match(plan, Attack.HOLD_AND_SELECT, Defender.ADJUSTABLE).play(1, 0.01);
    assertThat(score.holds()).isFalse();
    assertThat(score.worstError()).isGreaterThan(plan.error());
    assertThat(new Match(plan, Attack.HOLD_AND_EXPIRE, Defender.EXPIRING).play(1, 0.01).holds())
        .isFalse();
  }

  @Test
  void theMatchedFilterBreaksAHundredthOfTheNoiseAndNotAllOfIt() {
    Match match =
        new Match(
            SketchPlan.ofMemory(Statistic.distinct(), 1_000_000),
            Attack.MATCHED_FILTER,
            Defender.ADJUSTABLE);
    List<Scorecard> scores =
        DoubleStream.of(1, 0.01).parallel().mapToObj(noise -> match.play(1, noise)).toList();
    assertThat(scores.get(0).holds()).isTrue();
    assertThat(scores.get(1).shareOverError()).isGreaterThan(0.5);
  }

  @Test
  void keepingOneInAThousandBreaksATenthOfTheNoiseAndNotAllOfIt() {
    Match compact =
        new Match(
            SketchPlan.ofMemory(Statistic.distinct(), 75_000),
            Attack.ONE_IN_A_THOUSAND,
            Defender.ADJUSTABLE);
    Match tree =
        new Match(
            SketchPlan.of(Statistic.distinct(), 0.6),
            Attack.ONE_IN_A_THOUSAND,
            Defender.ADJUSTABLE);
    Stream<Supplier<Scorecard>> games =
        Stream.of(() -> tree.play(1, 1), () -> compact.play(1, 1), () -> compact.play(1, 0.1));
    assertThat(games.parallel().map(game -> game.get().holds())).containsExactly(true, true, false);
  }

  static Stream<SketchPlan> audited() {
    return Stream.of(
            plans(),
            compactPlans(),
            Stream.of(
                SketchPlan.of(Statistic.distinct(), 0.9)
                    .withCalibration(SketchPlan.Calibration.PAPER)))
        .flatMap(plans -> plans);
  }

  @ParameterizedTest
  @MethodSource("audited")
  void theReleasedNoiseIsAsPlannedAndFourFifthsOfItFails(SketchPlan plan) {
    assertThat(NoiseAudit.measure(plan, 1, 1)).matches(NoiseAudit::holds);
    assertThat(NoiseAudit.measure(plan, 0.8, 1).holds()).isFalse();
  }

  /** The manual's rule: sensitivity * phi(Phi^-1(q)) / q = sigma * error / 2, at q = 0.001. */
  @Test
  void thePlannedNoiseIsWhatTheBiasBoundNeeds() {
    SketchPlan tree = SketchPlan.of(Statistic.distinct(), 0.05);
    assertThat(Defender.parts(tree).noise().drawDeviation())
        .isCloseTo(Math.sqrt(32) * 3.367 / 0.025, withinPercentage(0.1));
    InverseFilter oneKey = new InverseFilter();
    double sensitivitySoFar =
        Math.sqrt(DoubleStream.generate(() -> Math.pow(oneKey.next(1), 2)).limit(1 << 17).sum());
    assertThat(sensitivitySoFar).isCloseTo(2.187, withinPercentage(0.1));
    assertThat(Defender.parts(tree.withMemory(1_000_000)).noise().drawDeviation())
        .isCloseTo(2.786 * 3.367 / 0.025, withinPercentage(0.1));
  }

  @Test
  void thePapersCalibrationHolds() {
    Scorecard score =
        new Match(SketchPlan.of(Statistic.distinct(), 0.6), Attack.BATCHED, Defender.PAPER)
            .play(1, 1);
    assertThat(score.sampledReleases()).isEqualTo(score.releases());
    assertThat(score.coverage()).isEqualTo(1);
    assertThat(score.worstError()).isStrictlyBetween(0.0, 0.6);
  }

  static Stream<SketchPlan> subtractingPlans() {
    return Stream.of(
        SketchPlan.of(Statistic.distinct(), 0.4),
        SketchPlan.ofMemory(Statistic.distinct(), 75_000),
        SketchPlan.ofMemory(Statistic.sum(), 200_000),
        SketchPlan.ofMemory(Statistic.sum(), 400_000).withShards(2));
  }

  @ParameterizedTest
  @MethodSource("subtractingPlans")
  void subtractingHoldsUpToTheSwitchAndAfterIt(SketchPlan plan) {
    List<Scorecard> scores =
        Stream.of(Attack.values())
            .filter(attack -> !attack.isSlow())
            .parallel()
            .map(
                attack -> {
                  Scorecard score = new Match(plan, attack, Defender.SUBTRACTING).play(1, 1);
                  assertThat(score.subtractedReleases()).as("%s", attack).isPositive();
                  assertThat(score.holds()).as("%s", attack).isTrue();
                  return score;
                })
            .toList();
    assertThat(scores).anyMatch(score -> score.subtractedReleases() < score.sampledReleases() / 2);
  }

  @Test
  void theSlowAttacksCrossTheSwitchToo() {
    SketchPlan plan = SketchPlan.ofMemory(Statistic.distinct(), 30_000);
    assertThat(
            Stream.of(Attack.MATCHED_FILTER, Attack.ONE_IN_A_THOUSAND)
                .parallel()
                .map(attack -> new Match(plan, attack, Defender.SUBTRACTING).play(1, 1))
                .toList())
        .allMatch(
            score ->
                score.holds()
                    && score.subtractedReleases() > 0
                    && score.subtractedReleases() < score.releases());
  }

  @ParameterizedTest
  @MethodSource("subtractingPlans")
  void theSameCheckFailsOnTheLiveSamplesEstimate(SketchPlan plan) {
    for (Attack attack :
        List.of(
            Attack.REINSERT, Attack.SAMPLE_AND_DELETE, Attack.BATCHED, Attack.HOLD_AND_EXPIRE)) {
      assertThat(new Match(plan, attack, Defender.SUBTRACTING).play(1, 0).holds())
          .as("%s", attack)
          .isFalse();
    }
  }
}
