package dev.holdfast.testdata;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.withinPercentage;

import dev.holdfast.sketches.Release;
import dev.holdfast.sketches.SketchPlan;
import dev.holdfast.sketches.Statistic;
import dev.holdfast.testdata.attack.Defender;
import java.util.Arrays;
import java.util.List;
import java.util.SplittableRandom;
import java.util.function.Consumer;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * The stage that subtracts what was removed, beside the noisy one. {@code -Dlong} gives the
 * manual's figures.
 */
@Tag("slow")
class SubtractionIT {
  private static final boolean LONG = Boolean.getBoolean("long");
  private static final int KEYS = LONG ? 5_000_000 : 500_000;
  private static final int SEEDS = LONG ? 40 : 16;
  private static final long MEMORY = 1_000_000;

  static Stream<Statistic> statistics() {
    return Stream.of(Statistic.distinct(), Statistic.sum());
  }

  /** The root mean square of the error after the traffic, as a share of the truth. */
  private static double deviation(
      Defender defender, SketchPlan plan, Consumer<Updates> traffic, double truth) {
    double squares =
        LongStream.range(0, SEEDS)
            .parallel()
            .mapToDouble(
                seed -> {
                  Target sketch = defender.target(plan, seed);
                  traffic.accept(sketch);
                  return Math.pow(sketch.release().estimate() / truth - 1, 2);
                })
            .sum();
    return Math.sqrt(squares / SEEDS);
  }

  @ParameterizedTest
  @ValueSource(ints = {1, 4, 32})
  void aSumIsExactUntilSomethingIsRemoved(int shards) {
    Target sketch =
        Target.robust(SketchPlan.ofMemory(Statistic.sum(), MEMORY).withShards(shards), 1);
    SplittableRandom random = new SplittableRandom(1);
    long cents = 0;
    for (int key = 0; key < KEYS; key++) {
      long amount = Math.round(100 / Math.pow(1 - random.nextDouble(), 0.9));
      sketch.increment(key % 7 == 0 ? key / 7 : key, amount / 100.0);
      cents += amount;
    }
    assertThat(sketch.release().exact()).isTrue();
    assertThat(sketch.release().estimate()).isCloseTo(cents / 100.0, withinPercentage(1e-13));
    sketch.reset(-1);
    assertThat(sketch.release().exact()).isFalse();
    assertThat(sketch.release().high()).isCloseTo(cents / 100.0, withinPercentage(1e-10));
  }

  @Test
  void aSumThatLostOnePercentIsFarMorePrecise() {
    SketchPlan plan = SketchPlan.ofMemory(Statistic.sum(), MEMORY);
    Consumer<Updates> traffic =
        sketch -> {
          LongStream.range(0, KEYS).forEach(key -> sketch.increment(key, 1));
          LongStream.range(0, KEYS / 100).forEach(key -> sketch.reset(100 * key));
        };
    double subtracting = deviation(Defender.SUBTRACTING, plan, traffic, 0.99 * KEYS);
    double noisy = deviation(Defender.ADJUSTABLE, plan, traffic, 0.99 * KEYS);
    System.out.printf(
        "MEASURED sum, 1%% removed: %.4f%%, noisy %.4f%%%n", 100 * subtracting, 100 * noisy);
    assertThat(subtracting).isLessThan(0.0008);
    assertThat(noisy).isGreaterThan(0.004);
  }

  @ParameterizedTest
  @MethodSource("statistics")
  void aTableWithOnePercentChangedHasAFifthOfTheDeviation(Statistic statistic) {
    SketchPlan plan = SketchPlan.ofMemory(statistic, MEMORY);
    Consumer<Updates> traffic =
        sketch -> {
          for (long row = 0; row < KEYS + KEYS / 100; row++) {
            // The last ones come back to earlier rows, and update or delete them in turn.
            long key = row < KEYS ? row : 100 * (row - KEYS);
            sketch.reset(key);
            sketch.increment(key, row < KEYS || row % 2 == 0 ? 1 : 0);
          }
        };
    double subtracting = deviation(Defender.SUBTRACTING, plan, traffic, 0.995 * KEYS);
    double noisy = deviation(Defender.ADJUSTABLE, plan, traffic, 0.995 * KEYS);
    System.out.printf(
        "MEASURED table, %s: %.4f%%, noisy %.4f%%%n", statistic, 100 * subtracting, 100 * noisy);
    assertThat(subtracting).isLessThan(noisy / 5);
  }

  @ParameterizedTest
  @MethodSource("statistics")
  void noAmountOfChurnMakesItLessPreciseThanNoise(Statistic statistic) {
    SketchPlan plan =
        SketchPlan.ofMemory(statistic, statistic.kind() == Statistic.Kind.SUM ? 40_000 : 20_000);
    double[] subtracting = deviationsByChurn(Defender.SUBTRACTING, plan);
    double[] noisy = deviationsByChurn(Defender.ADJUSTABLE, plan);
    double[] ratios =
        IntStream.range(0, noisy.length).mapToDouble(i -> subtracting[i] / noisy[i]).toArray();
    System.out.println("MEASURED churn, " + statistic + ": " + Arrays.toString(ratios));
    assertThat(Arrays.stream(ratios).max().orElseThrow()).isBetween(0.8, 1.1);
  }

  /** Replaces the oldest keys, and gives the deviation during each of six turnovers. */
  private static double[] deviationsByChurn(Defender defender, SketchPlan plan) {
    long live = 8 * plan.capacity();
    long step = live / 20;
    int seeds = LONG ? 2000 : 200;
    List<double[]> runs =
        LongStream.range(0, seeds)
            .parallel()
            .mapToObj(
                seed -> {
                  Target sketch = defender.target(plan, seed);
                  double[] squares = new double[6];
                  for (long key = 0; key < 7 * live; key++) {
                    sketch.increment(key, 1);
                    if (key >= live) {
                      sketch.reset(key - live);
                    }
                    if (key >= live && key % step == 0) {
                      squares[(int) (key / live) - 1] +=
                          Math.pow(sketch.release().estimate() - (double) live, 2);
                    }
                  }
                  return squares;
                })
            .toList();
    return IntStream.range(0, 6)
        .mapToDouble(turn -> Math.sqrt(runs.stream().mapToDouble(run -> run[turn]).sum()))
        .toArray();
  }

  /** An attacker can stop at any moment, so what counts is whether a whole life ever leaves it. */
  @ParameterizedTest
  @MethodSource("statistics")
  void theIntervalHoldsAtEveryMomentAndTheUsualOneDoesNot(Statistic statistic) {
    SketchPlan plan =
        SketchPlan.ofMemory(statistic, statistic.kind() == Statistic.Kind.SUM ? 40_000 : 20_000);
    int lives = LONG ? 40_000 : 2000;
    double[] worst =
        LongStream.range(0, lives)
            .parallel()
            .mapToDouble(seed -> worstMoment(plan, seed))
            .toArray();
    long left = Arrays.stream(worst).filter(share -> share > 1).count();
    long leftUsual = Arrays.stream(worst).filter(share -> share > Release.Z / 4.4).count();
    System.out.println(
        "MEASURED lives that left, "
            + statistic
            + ": "
            + left
            + " and "
            + leftUsual
            + " of "
            + lives);
    assertThat(left).isLessThanOrEqualTo(lives / 1000);
    assertThat(leftUsual).isGreaterThan(lives / 1000);
  }

  /** The largest error before the switch, as a share of the interval's half-width. */
  private static double worstMoment(SketchPlan plan, long seed) {
    Target sketch = Target.robust(plan, seed);
    long live = 3 * plan.capacity();
    LongStream.range(0, live).forEach(key -> sketch.increment(key, 1));
    double worst = 0;
    for (long key = 0; ; key++) {
      sketch.reset(key);
      sketch.increment(live + key, 1);
      if (key % 8 == 0) {
        Release release = sketch.release();
        if (Double.isInfinite(release.ceiling())) {
          return worst;
        }
        double halfWidth = release.bias() + Release.Z * release.deviation();
        worst = Math.max(worst, Math.abs(release.value() - (double) live) / halfWidth);
      }
    }
  }
}
