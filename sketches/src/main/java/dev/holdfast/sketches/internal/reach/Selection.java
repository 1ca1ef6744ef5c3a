package dev.holdfast.sketches.internal.reach;

import org.apache.commons.numbers.gamma.InverseErfc;

/**
 * Bounds the bias that an attacker can give a union by picking its keys out of many that earlier
 * answers have counted. The bound is argued to first order, and measured. All amounts are shares of
 * the target count.
 *
 * <p>Suppose that keys have the wear w, and the attacker keeps the share q that look most sampled.
 * That biases their count by w * phi(Phi^-1(q)) / q. The factor on w is 0.8 for a half, 2.9 for 1
 * in 200, and 3.4 for 1 in 1,000.
 */
final class Selection {
  /** Plans for an attacker who throws away 999 keys for each one that stays. */
  private static final double PLANNED_SHARE = 1e-3;

  static final double MAX_FACTOR = factor(PLANNED_SHARE);

  private Selection() {}

  /**
   * The most bias that the keys of a union can have.
   *
   * @param counted the wear of the union's sampled keys
   * @param pool the wear of all keys that are sampled at that rate, in any union
   * @param wholeSegments the bias that a choice among whole segments can give
   */
  static double bias(Wear counted, WearByPriority.Pool pool, double wholeSegments) {
    double anyKeys = gain(counted.all(), pool.all());
    // Apart from choosing among segments, an attacker can pick only by moving charged keys: adding
    // those that help the attack, or removing those that do not.
    double stayed = counted.all() - counted.joined();
    double byMoving = gain(counted.joined(), pool.all()) + gain(stayed, stayed + pool.left());
    // The bias is never less than the wear itself, so a union that nobody could have picked is
    // still degraded after `queries` answers.
    return Math.max(counted.all(), Math.min(anyKeys, byMoving + wholeSegments));
  }

  private static double gain(double kept, double pool) {
    return kept <= 0 || kept >= pool ? 0 : kept * factor(Math.max(PLANNED_SHARE, kept / pool));
  }

  private static double factor(double share) {
    double root = InverseErfc.value(2 * share);
    return Math.exp(-root * root) / Math.sqrt(2 * Math.PI) / share;
  }
}
