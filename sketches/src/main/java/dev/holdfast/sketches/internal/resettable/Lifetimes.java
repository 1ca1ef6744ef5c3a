package dev.holdfast.sketches.internal.resettable;

import dev.holdfast.sketches.Statistic;
import dev.holdfast.sketches.shared.Randomness;

/**
 * Draws how much more a key must be incremented before a point of {@link ConcaveSampler} dies. For
 * a point born of the increment d, P(life &gt; s) = (f(d + s) - f(s)) / f(d).
 */
final class Lifetimes {
  private Lifetimes() {}

  static double draw(Statistic statistic, double delta, Randomness random) {
    double u = random.nextOpenUnit();
    double parameter = statistic.parameter();
    double life =
        switch (statistic.kind()) {
          case CAP -> parameter - u * Math.min(delta, parameter);
          case SOFTCAP -> -parameter * Math.log(u);
          case LOG1P -> delta / Math.expm1(u * Math.log1p(delta)) - 1;
          case MOMENT -> delta * momentLife(parameter, u, random);
          default -> search(statistic, delta, u * statistic.apply(delta));
        };
    return Math.max(0, life);
  }

  /**
   * For d = 1 the density at t is the integral of p(1 - p)x^(p - 2) over x from t to t + 1. So draw
   * x, which is below 1 with probability 1 - p, and then t uniformly among those that reach it.
   */
  private static double momentLife(double p, double u, Randomness random) {
    double v = random.nextOpenUnit();
    return u < p ? Math.pow(u / p, 1 / (p - 1)) - v : Math.pow((u - p) / (1 - p), 1 / p) * v;
  }

  /** Finds where the gain from d falls to the target, by bisecting the bits of a double. */
  private static double search(Statistic statistic, double delta, double target) {
    long low = 0;
    long high = Double.doubleToLongBits(Double.MAX_VALUE / 4);
    // The last 20 bits are finer than any sample could show.
    while (high - low > 1 << 20) {
      long middle = (low + high) >>> 1;
      double life = Double.longBitsToDouble(middle);
      if (statistic.apply(delta + life) - statistic.apply(life) > target) {
        low = middle;
      } else {
        high = middle;
      }
    }
    return Double.longBitsToDouble(low);
  }
}
