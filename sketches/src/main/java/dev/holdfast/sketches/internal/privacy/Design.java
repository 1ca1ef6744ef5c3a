package dev.holdfast.sketches.internal.privacy;

import dev.holdfast.sketches.Privacy;
import it.unimi.dsi.fastutil.Hash;
import it.unimi.dsi.fastutil.HashCommon;
import java.util.function.DoubleUnaryOperator;

/**
 * The sizes that a plan comes to. {@code docs/private-distinct.md} derives them.
 *
 * @param height how many nodes of a tree hold any one release
 * @param countVariance sigma^2 of a node over a level's count
 * @param watchVariance the same for the size of its watch list; 0 if the bound is promised
 * @param tooHigh a noisy count above this makes a level unusable
 * @param capacity of a KSET, a noise margin above that; likewise {@code watchCapacity}
 * @param rows the KSET's hash functions
 * @param watchChance that an event starts a watch on its key
 * @param allowance how many more events a key may have once watched
 */
public record Design(
    long horizon,
    int height,
    double rho,
    int levels,
    long countVariance,
    long watchVariance,
    int tooHigh,
    int capacity,
    int watchCapacity,
    int rows,
    double watchChance,
    int allowance) {
  /** Level 0 has all keys, and level i a share of 4^-i. Eight reach two billion keys a shard. */
  private static final int LEVELS = 8;

  /** A key is in level 0 and at most one other. */
  private static final int LEVELS_PER_KEY = 2;

  private static final int MIN_THRESHOLD = 128_000;
  private static final int MAX_THRESHOLD = 512_000;

  /** The watch list is far less sensitive than the count, so it gets little of the budget. */
  private static final double WATCH_SHARE = 0.05;

  /**
   * Up to this bound nearly every key would be watched anyway, so all are, from their first event.
   */
  private static final int WATCH_ALL = 64;

  /** Past this many events between two commits, a whole write replaces the list of them. */
  static final int MAX_JOURNALED = 1 << 19;

  /**
   * Sizes a sketch.
   *
   * @param events the most that one key may have
   * @throws IllegalArgumentException if no sketch of a sensible size will do
   */
  public static Design of(Privacy privacy, int events, boolean enforced, long horizon) {
    int height = Long.SIZE - Long.numberOfLeadingZeros(horizon);

    // Half of delta converts rho. The other half covers four kinds of failure, on both
    // neighbours.
    double rho = new Privacy(privacy.epsilon(), privacy.delta() / 2).rho();
    double failure = privacy.delta() / 2 / (1 + Math.exp(privacy.epsilon())) / 4;
    double eachTime = failure / horizon / LEVELS_PER_KEY;

    double squaredSensitivity = 4.0 * (enforced ? events + 1 : events) - 3;
    double countVariance =
        Math.ceil(
            LEVELS_PER_KEY
                * height
                * squaredSensitivity
                / (2 * rho * (enforced ? 1 - WATCH_SHARE : 1)));
    double watchVariance =
        enforced ? Math.ceil(LEVELS_PER_KEY * height * 2 / (2 * rho * WATCH_SHARE)) : 0;

    // The level in use has at least a quarter of this, so the noise is then about 4% of it.
    int tooHigh =
        (int)
            Math.max(
                MIN_THRESHOLD,
                Math.min(MAX_THRESHOLD, 100 * Math.sqrt(countVariance * height / 2)));
    DoubleUnaryOperator margin =
        variance -> Math.ceil(Math.sqrt(2 * height * variance * Math.log(2 / eachTime)));
    if (Math.max(margin.applyAsDouble(countVariance), margin.applyAsDouble(watchVariance))
        > tooHigh) {
      throw new IllegalArgumentException(
          "the noise would drown any count; raise epsilon, or lower the events per key");
    }
    int capacity = tooHigh + (int) margin.applyAsDouble(countVariance);
    int rows = KSetSizing.rowsFor(capacity, eachTime);

    int unwatched = events <= WATCH_ALL ? 1 : events / 2;
    return new Design(
        horizon,
        height,
        rho,
        LEVELS,
        (long) countVariance,
        (long) watchVariance,
        tooHigh,
        capacity,
        tooHigh + (int) margin.applyAsDouble(watchVariance),
        rows,
        events <= WATCH_ALL ? 1 : -Math.expm1(Math.log(failure) / unwatched),
        events - unwatched);
  }

  boolean isEnforced() {
    return watchVariance > 0;
  }

  public long bytes() {
    long watchList =
        isEnforced()
            ? (long) HashCommon.arraySize(watchCapacity, Hash.DEFAULT_LOAD_FACTOR)
                * (Long.BYTES + Integer.BYTES)
            : 0;
    // One more KSET is copied to decode, and the journal holds a commit's events.
    return levels * watchList
        + (levels + 1L) * KSet.BYTES_PER_CELL * rows * KSetSizing.width(capacity)
        + (long) Long.BYTES * MAX_JOURNALED;
  }
}
