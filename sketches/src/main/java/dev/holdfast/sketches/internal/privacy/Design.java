package dev.holdfast.sketches.internal.privacy;

import dev.holdfast.sketches.Privacy;
import it.unimi.dsi.fastutil.Hash;
import it.unimi.dsi.fastutil.HashCommon;
import org.jspecify.annotations.Nullable;

/**
 * The sizes of a private count, worked out from its plan. {@code docs/private-distinct.md} derives
 * them.
 *
 * @param tooHigh a noisy count above this makes a level unusable
 * @param capacity the most keys that a level's {@link KSet} decodes: {@code tooHigh} plus a margin
 *     for the noise
 * @param rows how many hash functions a {@link KSet} has
 * @param blocklist null if no key is ever blocked
 */
public record Design(
    long horizon,
    double rho,
    int levels,
    Noise noise,
    int tooHigh,
    int capacity,
    int rows,
    @Nullable Blocklist blocklist) {
  /**
   * The noise on a count.
   *
   * @param height how many nodes of a tree hold any one release; 1 if each has noise of its own
   * @param variance sigma^2 of a node
   */
  public record Noise(int height, long variance) {
    public boolean isTree() {
      return height > 1;
    }

    /** The typical standard deviation of one release's noise. */
    public double typicalDeviation() {
      return Math.sqrt(variance * Math.max(1, height / 2.0));
    }

    /** No release's noise passes this, except with the given chance. */
    double margin(double chance) {
      return Math.ceil(Math.sqrt(2.0 * height * variance * Math.log(2 / chance)));
    }
  }

  /**
   * How the bound on a key's events is enforced. A key is first watched, and is blocked once it has
   * used its allowance.
   *
   * @param variance sigma^2 of a node in the tree that adds noise to the size of a level's watch
   *     list
   * @param capacity the most keys on a level's watch list
   * @param watchChance the chance that an event starts a watch on its key
   * @param allowance how many more events a key may have once watched
   * @param blocksEarly whether a key that keeps to the bound can be blocked
   */
  public record Blocklist(
      long variance, int capacity, double watchChance, int allowance, boolean blocksEarly) {}

  /** What is bounded for each key, and by whom. */
  public enum Limit {
    ENFORCED_EVENTS,
    PROMISED_EVENTS,
    PROMISED_FLIPS
  }

  /** Level 0 has all keys, and level i a share of 4^-i. Eight count two billion keys a shard. */
  private static final int LEVELS = 8;

  /** A key is in level 0 and at most one other. */
  private static final int LEVELS_PER_KEY = 2;

  private static final int MIN_THRESHOLD = 128_000;
  private static final int MAX_THRESHOLD = 512_000;

  /** At this margin the KSETs take about a gigabyte. */
  private static final int MAX_MARGIN = 2 * MAX_THRESHOLD;

  /** The watch list gets little of the budget, since it is far less sensitive than the count. */
  private static final double WATCH_SHARE = 0.05;

  /**
   * If the bound is at most this many events, every key is watched from its first event. Nearly all
   * would be watched anyway.
   */
  private static final int WATCH_ALL = 64;

  /** The most events that are journaled between two commits. More cause a whole write. */
  static final int MAX_JOURNALED = 1 << 19;

  /**
   * Sizes a sketch.
   *
   * @param events the most events, or flips, that one key may have
   * @param versionOne whether to use the sizes of format version 1. Those always have a tree, and
   *     deduct the events before a key's watch starts from the key's allowance.
   * @throws IllegalArgumentException if no sketch of a sensible size will do
   */
  public static Design of(
      Privacy privacy, int events, Limit limit, long horizon, boolean versionOne) {
    boolean enforced = limit == Limit.ENFORCED_EVENTS;
    // Half of delta pays for converting rho-zCDP to (epsilon, delta). The other half covers four
    // kinds of failure, on both of two neighbouring streams.
    double rho = new Privacy(privacy.epsilon(), privacy.delta() / 2).rho();
    double failure = privacy.delta() / 2 / (1 + Math.exp(privacy.epsilon())) / 4;
    double eachTime = failure / horizon / LEVELS_PER_KEY;

    int unwatched = events <= WATCH_ALL ? 1 : events / 2;
    int allowance = events - (versionOne ? unwatched : 1);
    double counted = enforced ? (double) unwatched + allowance + 1 : events;
    int height = Long.SIZE - Long.numberOfLeadingZeros(horizon);
    // Two neighbouring streams need not flip at the same events. That can add 1 to the squared
    // sensitivity of each layer of the tree.
    double perLayer = 4 * counted - (limit == Limit.PROMISED_FLIPS ? 2 : 3);
    Noise tree = noise(height, height * perLayer, enforced ? rho * (1 - WATCH_SHARE) : rho);
    // One key moves each release by at most 1, however many events it has.
    Noise independent = noise(1, (double) horizon, rho);
    boolean needsNoBound =
        !versionOne
            && events > WATCH_ALL
            && independent.typicalDeviation() <= tree.typicalDeviation();
    Noise noise = needsNoBound ? independent : tree;
    Noise watchNoise = noise(height, enforced && !needsNoBound ? 2 * height : 0, rho * WATCH_SHARE);

    double margin = Math.max(noise.margin(eachTime), watchNoise.margin(eachTime));
    if (margin > MAX_MARGIN) {
      throw new IllegalArgumentException(
          "the noise would drown any count; raise epsilon, or lower the horizon or the bound per key");
    }
    // The level in use holds at least a quarter of the threshold. With a threshold of 100
    // deviations, the noise is at most about 4% of that level's count.
    double wanted = 100 * noise.typicalDeviation();
    int tooHigh = (int) Math.max(margin, Math.max(MIN_THRESHOLD, Math.min(MAX_THRESHOLD, wanted)));
    int capacity = tooHigh + (int) noise.margin(eachTime);
    return new Design(
        horizon,
        rho,
        LEVELS,
        noise,
        tooHigh,
        capacity,
        KSetSizing.rowsFor(capacity, eachTime),
        watchNoise.variance() == 0
            ? null
            : new Blocklist(
                watchNoise.variance(),
                tooHigh + (int) watchNoise.margin(eachTime),
                events <= WATCH_ALL ? 1 : -Math.expm1(Math.log(failure) / unwatched),
                allowance,
                allowance < events - 1));
  }

  /** The Gaussian noise that makes a key's levels rho-zCDP. */
  private static Noise noise(int height, double squaredSensitivity, double rho) {
    return new Noise(height, (long) Math.ceil(LEVELS_PER_KEY * squaredSensitivity / (2 * rho)));
  }

  public long bytes() {
    long watchList =
        blocklist != null
            ? (long) HashCommon.arraySize(blocklist.capacity(), Hash.DEFAULT_LOAD_FACTOR)
                * (Long.BYTES + Integer.BYTES)
            : 0;
    // Decoding copies one KSET, hence the extra level. The last term is the journal's list of a
    // commit's events.
    return levels * watchList
        + (levels + 1L) * KSet.BYTES_PER_CELL * rows * KSetSizing.width(capacity)
        + (long) Long.BYTES * MAX_JOURNALED;
  }
}
