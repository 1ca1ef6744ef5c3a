package dev.holdfast.sketches.internal.privacy;

/** Bounds the chance that a {@link KSet} within its capacity fails to decode, for ideal hashing. */
final class KSetSizing {
  private static final int MIN_ROWS = 6;

  private KSetSizing() {}

  /** The cells in a row. Three keys to a cell are few enough to peel, given six rows or more. */
  static int width(int capacity) {
    return Math.max(64, capacity / 3);
  }

  /** The fewest rows at which stuck peeling and a false singleton are each within the chance. */
  static int rowsFor(int capacity, double chance) {
    double[] logNoSingleton = logNoSingleton(capacity);
    for (int rows = MIN_ROWS; rows <= CellHash.MAX_ROWS; rows++) {
      // A false singleton must match a 61-bit checksum and hash to its own cell.
      double tests = (double) rows * (width(capacity) + capacity);
      if (stuck(logNoSingleton, rows) <= chance && tests / KSet.PRIME / width(capacity) <= chance) {
        return rows;
      }
    }
    throw new IllegalArgumentException(
        "the chance of a decoding failure cannot be brought within delta; raise delta, or lower epsilon or the horizon");
  }

  /**
   * A union bound on the chance that peeling gets stuck. That happens exactly when some set of keys
   * has no singleton in any row.
   */
  static double stuck(double[] logNoSingleton, int rows) {
    int capacity = logNoSingleton.length - 1;
    double sum = 0;
    double logSets = Math.log(capacity);
    for (int size = 2; size <= capacity; size++) {
      logSets += Math.log((capacity - size + 1.0) / size);
      sum += Math.exp(logSets + rows * logNoSingleton[size]);
    }
    return sum;
  }

  /**
   * For s keys in w cells, the chance of no singleton is s! / w^s times the coefficient of x^s in
   * (e^x - x)^w, which for any x above 0 is at most (e^x - x)^w / x^s.
   */
  static double[] logNoSingleton(int capacity) {
    double width = width(capacity);
    double[] bounds = new double[capacity + 1];
    double logFactorial = 0;
    double x = Math.sqrt(2 / width);
    for (int size = 2; size <= capacity; size++) {
      logFactorial += Math.log(size);
      // Start from the previous size's x, and take one step toward the x that gives the tightest
      // bound.
      x *= Math.sqrt(size / width * (Math.exp(x) - x) / (x * Math.expm1(x)));
      bounds[size] =
          Math.min(
              0, logFactorial - size * Math.log(width * x) + width * Math.log1p(Math.expm1(x) - x));
    }
    return bounds;
  }
}
