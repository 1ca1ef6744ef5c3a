package dev.holdfast.sketches.internal.resettable;

import dev.holdfast.sketches.Release;
import java.io.DataInput;
import java.io.DataOutput;
import java.io.IOException;

/**
 * Adds up the chance that a sketch has mistaken one key for another with the same short
 * fingerprint. Once that chance is no longer negligible, the sketch's releases are not exact, and
 * their intervals are widened.
 *
 * <pre>
 * expected, largest weight (doubles) | has removed (boolean) | updates while sampling (long)
 * </pre>
 */
public final class Collisions {
  /** For all shards of a series together. */
  static final double LIMIT = 1e-3;

  /** The chance is stored again each time that it has risen by this share of the limit. */
  private static final double SAVED_STEP = 1e-3;

  /** Fewer updates than this evict too little to show in any release. */
  private static final long FADING_STEP = 1 << 20;

  /**
   * The same for all of a metric's sketches.
   *
   * @param perPair the chance that two given keys share a short fingerprint
   * @param limit one shard's share of {@link #LIMIT}
   * @param addsUp whether two keys that count as one still give the right total, until one is reset
   */
  public record Odds(double perPair, double limit, boolean addsUp) {}

  private final Odds odds;

  /** The expected number of collisions while it held every key. */
  private double expected;

  private double saved;

  /** The most that one collision can have cost. Larger weights have whole fingerprints. */
  private double largest;

  private boolean hasRemoved;
  private long sampledUpdates;
  private long lastKey;

  Collisions(Odds odds) {
    this.odds = odds;
  }

  /**
   * Estimates the chance for state from a version of Holdfast that did not track it. Only the keys
   * that are still held can be counted.
   */
  void assumeFrom(Sample exact) {
    expected = odds.perPair * exact.table.size() * exact.table.size() / 2;
    exact.table.forEachSlot(slot -> onShortKey(exact.weight(slot)));
    hasRemoved = true;
  }

  /**
   * Notes that a key was not found among this many others. A set looks its key up twice, which
   * counts as one chance of a collision.
   */
  void onMiss(long key, int others) {
    if (key != lastKey) {
      lastKey = key;
      expected += others * odds.perPair;
    }
  }

  void onRemoved(long key) {
    lastKey = key;
    hasRemoved = true;
  }

  void onShortKey(double weight) {
    if (weight > largest) {
      largest = weight;
    }
  }

  void onSampledUpdate() {
    sampledUpdates++;
  }

  /** Whether the chance is past the limit. */
  boolean isLikely() {
    return expected > odds.limit;
  }

  /** Whether the chance has risen enough to be stored, although no key may have changed. */
  boolean hasRisen() {
    return expected - saved > SAVED_STEP * Math.max(odds.limit, saved)
        || (isLikely() && saved <= odds.limit);
  }

  /**
   * Widens a release by what collisions may have cost.
   *
   * @param room the total of a full sample, or 0 if every key is held
   */
  Release widen(Release release, double room) {
    if (release.exact() && odds.addsUp && !hasRemoved) {
      return release;
    }
    // A bound on a Poisson count.
    double count = isLikely() ? Math.ceil(expected + Release.Z * Math.sqrt(expected)) + 1 : 0;
    // Each update may evict any sampled key, so very old keys fade.
    double fading = release.exact() ? 0 : (sampledUpdates & -FADING_STEP) * odds.perPair * room;
    double cost = count * largest + fading;
    return cost == 0
        ? release
        : release.plus(
            new Release(
                0,
                cost,
                0,
                false,
                Release.Budget.INTACT,
                Double.NEGATIVE_INFINITY,
                count * largest));
  }

  void write(DataOutput out) throws IOException {
    out.writeDouble(expected);
    out.writeDouble(largest);
    out.writeBoolean(hasRemoved);
    out.writeLong(sampledUpdates);
  }

  void read(DataInput in) throws IOException {
    expected = in.readDouble();
    largest = in.readDouble();
    hasRemoved = in.readBoolean();
    sampledUpdates = in.readLong();
  }

  void markSaved() {
    saved = expected;
  }
}
