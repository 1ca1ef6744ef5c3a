package dev.holdfast.sketches.internal.turnstile;

import dev.holdfast.sketches.shared.Randomness;
import java.util.Arrays;

/** The exponential mechanism for a median, over zero and the powers of a ratio near 1. */
final class PrivateMedian {
  /** The grid spans e^-700 to e^700, which is inside the range of a double. */
  private static final double LOG_RANGE = 700;

  private PrivateMedian() {}

  /**
   * Picks a grid point at random. A point's probability falls by a factor of e^(epsilon / 2) for
   * each value that would have to change to make the point a median. All points between two
   * neighbouring values have the same probability, so they are weighed together.
   */
  static double of(double[] values, double resolution, double epsilon, Randomness random) {
    long top = (long) (LOG_RANGE / resolution);
    long zero = -top - 1;
    long[] points =
        Arrays.stream(values)
            .mapToLong(
                value ->
                    value > 0
                        ? Math.max(zero, Math.min(top, Math.round(Math.log(value) / resolution)))
                        : zero)
            .sorted()
            .toArray();
    long chosen = zero;
    double best = Double.NEGATIVE_INFINITY;
    int below = 0;
    for (long from = zero; from <= top; ) {
      int atOrBelow = below;
      while (atOrBelow < points.length && points[atOrBelow] == from) {
        atOrBelow++;
      }
      long to = atOrBelow > below ? from + 1 : below < points.length ? points[below] : top + 1;
      double distance =
          Math.max(0, Math.max(below, points.length - atOrBelow) - points.length / 2.0);
      // Taking the largest after adding Gumbel noise samples in proportion to the weights.
      double score =
          Math.log((double) (to - from))
              - epsilon * distance / 2
              - Math.log(random.nextExponential());
      if (score > best) {
        best = score;
        chosen = random.nextLong(from, to);
      }
      below = atOrBelow;
      from = to;
    }
    return chosen == zero ? 0 : Math.exp(chosen * resolution);
  }
}
