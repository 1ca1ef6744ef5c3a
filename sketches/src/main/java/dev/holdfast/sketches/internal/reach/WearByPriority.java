package dev.holdfast.sketches.internal.reach;

import java.util.Arrays;

/**
 * The wear of every key that was ever charged: the pool that an attacker could pick a union from.
 *
 * <p>An answer depends on these sums, but does not charge the keys in them. To limit what that
 * reveals, the sums never fall and are rounded up, so a caller sees only a few coarse steps.
 */
final class WearByPriority {
  /**
   * Sums of wear, as shares of the target count.
   *
   * @param left the wear of the keys that left a segment after their first charge
   */
  record Pool(double all, double left) {}

  private static final int BINS_PER_DOUBLING = 4;

  private static final double STEP = Math.sqrt(2);

  private final double[] all = new double[Long.SIZE * BINS_PER_DOUBLING];
  private final double[] left = new double[all.length];

  void add(long priority, double toAll, double toLeft) {
    int bin = binOf(priority);
    all[bin] += toAll;
    left[bin] += toLeft;
  }

  /** The wear of the keys that are sampled at that rate, or somewhat more. */
  Pool below(double rate, double target) {
    int bins = binOf(LowPriorities.priorityAt(rate)) + 1;
    return new Pool(
        roundUp(Arrays.stream(all, 0, bins).sum() / target),
        roundUp(Arrays.stream(left, 0, bins).sum() / target));
  }

  /** The bin is the priority's exponent as a double, and the top two bits of its mantissa. */
  private static int binOf(long priority) {
    long bits = Double.doubleToRawLongBits((double) Math.max(1, priority));
    return (int) ((bits - Double.doubleToRawLongBits(1)) >>> 50);
  }

  /** Rounds up coarsely, and to at least a thousandth. Finer steps would reveal single keys. */
  private static double roundUp(double wear) {
    return Math.pow(STEP, Math.ceil(Math.log(Math.max(1e-3, wear)) / Math.log(STEP)));
  }
}
