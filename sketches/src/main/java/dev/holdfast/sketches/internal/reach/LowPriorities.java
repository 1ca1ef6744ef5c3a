package dev.holdfast.sketches.internal.reach;

import java.util.Arrays;
import java.util.List;

/**
 * The immutable content of a bottom-k sketch: every priority of a set that is below a threshold.
 *
 * @param sorted ascending and distinct
 * @param threshold {@link #ALL} if nothing has been left out
 */
@SuppressWarnings("ArrayRecordComponent") // Shared for speed, and never changed or compared.
public record LowPriorities(long[] sorted, long threshold) {
  public static final long ALL = Long.MAX_VALUE;

  static final LowPriorities EMPTY = new LowPriorities(new long[0], ALL);

  /**
   * Keeps the lowest of the first {@code size} priorities. If there are at least {@code capacity}
   * of them, the one at that rank becomes the threshold and is left out.
   */
  public static LowPriorities lowest(long[] sorted, int size, long threshold, int capacity) {
    return new LowPriorities(
        Arrays.copyOf(sorted, Math.min(size, capacity - 1)),
        size < capacity ? threshold : sorted[capacity - 1]);
  }

  /** The sketch of the union, as if it had been built from all the keys. */
  public static LowPriorities union(List<LowPriorities> parts, int capacity) {
    return parts.stream().reduce(EMPTY, (union, part) -> union.merge(part, capacity));
  }

  LowPriorities merge(LowPriorities other, int capacity) {
    long limit = Math.min(threshold, other.threshold);
    long[] merged = new long[Math.min(capacity, sorted.length + other.sorted.length)];
    int size = 0;
    for (int mine = 0, theirs = 0; size < merged.length; size++) {
      long a = mine < sorted.length ? sorted[mine] : ALL;
      long b = theirs < other.sorted.length ? other.sorted[theirs] : ALL;
      merged[size] = Math.min(a, b);
      if (merged[size] >= limit) {
        break;
      }
      mine += a <= b ? 1 : 0;
      theirs += b <= a ? 1 : 0;
    }
    return lowest(merged, size, limit, capacity);
  }

  boolean isExact() {
    return threshold == ALL;
  }

  static long priorityAt(double rate) {
    return (long) (rate * (double) ALL);
  }

  /** The share of all keys that are below the threshold. */
  double rate() {
    return (double) threshold / (double) ALL;
  }
}
