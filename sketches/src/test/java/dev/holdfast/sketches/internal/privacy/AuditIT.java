package dev.holdfast.sketches.internal.privacy;

import static org.assertj.core.api.Assertions.assertThat;

import dev.holdfast.sketches.Privacy;
import dev.holdfast.sketches.PrivateDistinctPlan;
import dev.holdfast.sketches.shared.KeyHasher;
import dev.holdfast.sketches.shared.Randomness;
import java.util.List;
import java.util.stream.DoubleStream;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/**
 * Looks for a privacy loss above epsilon between two streams that differ in one event. An audit can
 * expose a gross error; it cannot prove that there is none.
 */
class AuditIT {
  private static final double EPSILON = 1;
  private static final int RELEASES = 15;
  private static final int TRIALS = 10_000;

  /** The key flips at these releases, so that each flip is in nodes of its own. */
  private static final List<Integer> FLIPS = List.of(1, 5, 9, 13);

  @ParameterizedTest
  @CsvSource({"ENFORCED, 4", "PROMISED, 4", "ENFORCED, 2147483647"})
  void findsNoLossUntilTheNoiseIsCutTenfold(PrivateDistinctPlan.Bound bound, int events) {
    Design design =
        Designs.of(
            PrivateDistinctPlan.of(new Privacy(EPSILON, 1e-6), events)
                .withBound(bound)
                .withHorizon(RELEASES));
    double intact = lowerBoundOnLoss(design, 1);
    double weakened = lowerBoundOnLoss(design, 10);
    System.out.printf(
        "MEASURED audit, bound %s, %s events: loss at least %.2f, and %.2f with a tenth of the noise%n",
        bound, events, intact, weakened);
    assertThat(intact).isLessThan(EPSILON);
    assertThat(weakened).isGreaterThan(EPSILON);
  }

  private static double lowerBoundOnLoss(Design real, double cut) {

    Design design = Designs.small(real, cut);
    double[] with = scores(design, true);
    double[] without = scores(design, false);
    double loss = 0;
    for (int rank : List.of(TRIALS / 2, TRIALS / 10, TRIALS / 50, TRIALS / 200)) {
      double threshold = without[TRIALS - rank];
      double hits = (double) DoubleStream.of(with).filter(score -> score >= threshold).count();
      double falseHits =
          (double) DoubleStream.of(without).filter(score -> score >= threshold).count();
      // Three standard deviations against the finding, on each side.
      loss =
          Math.max(
              loss,
              Math.log(
                  Math.max(1, hits - 3 * Math.sqrt(hits))
                      / (falseHits + 3 * Math.sqrt(falseHits))));
    }
    return loss;
  }

  /** The likelihood-ratio test: each node's reading, times how the streams differ in it. Sorted. */
  private static double[] scores(Design design, boolean withFirstEvent) {
    Randomness random = Randomness.seeded(withFirstEvent ? 1 : 2);
    KeyHasher key = new KeyHasher(random).of("flipper");
    int[] difference = new int[RELEASES + 1];
    for (int tick = 1; tick <= RELEASES; tick++) {
      int flip = FLIPS.indexOf(tick);
      difference[tick] = flip < 0 ? difference[tick - 1] : flip % 2 == 0 ? 1 : -1;
    }
    return DoubleStream.generate(
            () -> {
              PrivateCount sketch = Designs.sketch(design, random);
              double[] seen = new double[RELEASES + 1];
              double score = 0;
              for (int tick = 1; tick <= RELEASES; tick++) {
                int flip = FLIPS.indexOf(tick);
                if (flip > 0 || (flip == 0 && withFirstEvent)) {
                  sketch.increment(key, flip % 2 == 0 ? 1 : -1);
                }
                seen[tick] = sketch.release().value();
                int start = design.noise().isTree() ? tick - Integer.lowestOneBit(tick) : 0;
                score += (seen[tick] - seen[start]) * (difference[tick] - difference[start]);
              }
              return score;
            })
        .limit(TRIALS)
        .sorted()
        .toArray();
  }
}
