package dev.holdfast.sketches.internal.privacy;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;
import static org.assertj.core.api.Assertions.withinPercentage;

import dev.holdfast.sketches.Privacy;
import dev.holdfast.sketches.PrivateDistinctPlan;
import dev.holdfast.sketches.shared.Randomness;
import java.util.Map;
import java.util.function.LongSupplier;
import java.util.stream.Collectors;
import java.util.stream.DoubleStream;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;

class PrimitivesTest {
  private final Randomness random = Randomness.seeded(1);

  /** Pearson's statistic over -4 to 4; 26 is its 99.9th percentile. */
  private static double misfit(LongSupplier sampler, double variance) {
    int draws = 100_000;
    Map<Long, Long> seen =
        LongStream.generate(sampler)
            .limit(draws)
            .boxed()
            .collect(Collectors.groupingBy(x -> x, Collectors.counting()));
    double total =
        IntStream.rangeClosed(-40, 40).mapToDouble(x -> Math.exp(-x * x / (2 * variance))).sum();
    return IntStream.rangeClosed(-4, 4)
        .mapToDouble(
            x -> {
              double expected = draws * Math.exp(-x * x / (2 * variance)) / total;
              return Math.pow(seen.getOrDefault((long) x, 0L) - expected, 2) / expected;
            })
        .sum();
  }

  @Test
  void theSamplerFitsTheDiscreteGaussianWhereARoundedOneDoesNot() {
    assertThat(misfit(() -> DiscreteGaussian.sample(2, random), 2)).isLessThan(26);
    assertThat(misfit(() -> Math.round(Math.sqrt(2) * random.nextGaussian()), 2)).isGreaterThan(26);
    long huge = 10_000_000_000L;
    assertThat(
            DoubleStream.generate(() -> Math.pow((double) DiscreteGaussian.sample(huge, random), 2))
                .limit(20_000)
                .average()
                .orElseThrow())
        .isCloseTo(1e10, withinPercentage(4));
  }

  @Test
  void theFailureBoundHoldsWhereFailuresAreCommonEnoughToCount() {
    int capacity = 40;
    int trials = 20_000;
    CellHash hash = new CellHash(random);
    long failures =
        IntStream.range(0, trials)
            .filter(
                trial -> {
                  KSet set = new KSet(capacity, 3, hash);
                  random.longs(capacity, 0, KSet.PRIME).forEach(id -> set.add(id, 1));
                  return set.size().isEmpty();
                })
            .count();
    assertThat((double) failures / trials)
        .isStrictlyBetween(0.0, KSetSizing.stuck(KSetSizing.logNoSingleton(capacity), 3));
    assertThat(KSetSizing.stuck(KSetSizing.logNoSingleton(capacity), 3)).isLessThan(0.1);
  }

  @Test
  void theSensitivityBoundIsNeverPassedAndIsTightForOneLevelOfTheTree() {
    // Every stream of four events, in separate nodes, against itself with one event left out.
    int worst = 0;
    for (int signs = 0; signs < 16; signs++) {
      for (int omitted = 0; omitted < 4; omitted++) {
        int squares = 0;
        for (int event = 0, with = 0, without = 0, before = 0; event < 4; event++) {
          int sign = (signs >> event & 1) * 2 - 1;
          with += sign;
          without += event == omitted ? 0 : sign;
          int difference = Integer.signum(Math.abs(with)) - Integer.signum(Math.abs(without));
          squares += (difference - before) * (difference - before);
          before = difference;
        }
        worst = Math.max(worst, squares);
      }
    }
    Design design =
        Designs.of(
            PrivateDistinctPlan.of(new Privacy(1, 1e-6), 4)
                .withBound(PrivateDistinctPlan.Bound.PROMISED));
    assertThat(2.0 * design.noise().height() * worst / (2 * design.noise().variance()))
        .isBetween(0.999 * design.rho(), design.rho());
  }

  @Test
  void convertsBetweenTheTwoKindsOfBudget() {
    assertThat(new Privacy(1, 1e-6).rho()).isCloseTo(0.01747, within(1e-5));
    assertThat(Privacy.ofRho(new Privacy(1, 1e-6).rho(), 1e-6).epsilon())
        .isCloseTo(1, within(1e-12));
  }
}
