package dev.holdfast.sketches.internal.top;

/**
 * The thresholds that a {@link TopSample} can have, four to each doubling. They are fixed in
 * advance, so a bound that holds at each of them holds at whichever one an attacker steers the
 * sample to.
 */
final class Levels {
  /** The level of a sample that holds every key, and of a key whose whole value is known. */
  static final short EXACT = Short.MIN_VALUE;

  /**
   * A key lacks more than so many thresholds with a chance of e^-28. That is 1 in 1,000 over 1.4
   * billion tries.
   */
  static final int MISSED = 28;

  private static final double[] STEPS = {
    1, StrictMath.pow(2, 0.25), StrictMath.sqrt(2), StrictMath.pow(2, 0.75)
  };

  private Levels() {}

  static double thresholdAt(short level) {
    return level == EXACT ? 0 : Math.scalb(STEPS[level & 3], level >> 2);
  }

  /** The next level, or else that of the power of two below the amount, if that is higher. */
  static short above(short level, double amount) {
    return (short)
        Math.max(level + 1, STEPS.length * Math.max(Double.MIN_EXPONENT, Math.getExponent(amount)));
  }
}
