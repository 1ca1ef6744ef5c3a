package dev.holdfast.sketches.shared;

/** A total whose held keys can each carry a stamp: a time, or a place in a log. */
public interface StampedSketch extends TotalSketch {
  long NOT_HELD = Long.MIN_VALUE;

  /** Stamps the key, if it is held. */
  void stamp(KeyHasher key, long stamp);

  /** The key's stamp, or {@link #NOT_HELD}. It is as secret as the sample. */
  long stampOf(KeyHasher key);

  /**
   * The lowest stamp among the keys that the sketch is known to hold, or {@code Long.MAX_VALUE} if
   * there are none.
   */
  long lowestKnownStamp();

  /** A size that is no secret: the number of keys while exact, and the capacity after that. */
  long publicSize();

  /**
   * Subtracts up to this amount from {@link #exactPartOf} the key, and returns the rest of the
   * amount.
   */
  default double cancel(KeyHasher key, double amount) {
    return amount;
  }

  /** The part of the key's sum that is counted exactly, and so is no secret. */
  default double exactPartOf(KeyHasher key) {
    return 0;
  }

  /** The total at which its sample would be full. */
  double room();

  @Override
  default void set(KeyHasher key, double value, long stamp) {
    set(key, value);
    stamp(key, stamp);
  }
}
