package dev.holdfast.sketches;

/**
 * A streaming estimate of a non-negative function of a vector. It needs to be accurate only on
 * input that does not react to its answers; {@link RobustTracker} makes it robust.
 */
public interface Tracker {
  /** Adds a positive or negative amount to one coordinate. */
  void update(long key, double delta);

  double estimate();

  /** Makes independent copies. */
  interface Factory {
    /**
     * A tracker of the zero vector.
     *
     * @param deviation the standard deviation that it should have, as a share of the truth
     * @param seed all of its randomness
     */
    Tracker create(double deviation, long seed);
  }
}
