package dev.holdfast.sketches.shared;

/** A total whose held keys can each carry a stamp: a time, or a place in a log. */
public interface StampedSketch extends TotalSketch {
  long NOT_HELD = Long.MIN_VALUE;

  /** Stamps the key, if it is held. */
  void stamp(KeyHasher key, long stamp);

  /** The key's stamp, or {@link #NOT_HELD}. It is as secret as the sample. */
  long stampOf(KeyHasher key);

  /**
   * The lowest stamp of the keys that it is known to hold, or the highest long if there are none.
   */
  long lowestKnownStamp();

  /** How many keys it holds while it is exact, and from then on its capacity. That is no secret. */
  long publicSize();

  /**
   * Takes up to this much off the part of a key's sum that is counted exactly, and so is no secret.
   * Returns what is left of the amount.
   */
  default double cancel(KeyHasher key, double amount) {
    return amount;
  }

  /** That part of the key's sum. */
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
