package dev.holdfast.sketches.internal.reach;

import java.util.Arrays;
import java.util.List;

/**
 * The sketch of a union.
 *
 * @param maxRate the highest rate that an answer may use. It is below every segment's threshold,
 *     since a threshold is some key's priority and must stay secret.
 * @param segments how many segments the caller chose
 */
public record Union(LowPriorities keys, double maxRate, int segments) {
  /** A union whose keys the caller chose one by one, as the attacks do. */
  public Union(LowPriorities keys, double maxRate) {
    this(keys, maxRate, Integer.MAX_VALUE);
  }

  public static Union of(List<BottomK> segments, int capacity) {
    return new Union(
        LowPriorities.union(segments.stream().map(BottomK::view).toList(), capacity),
        segments.stream().mapToDouble(BottomK::maxRate).min().orElse(1),
        segments.size());
  }

  /** The sample at that rate, in ascending order. */
  long[] below(double rate) {
    int found = Arrays.binarySearch(keys.sorted(), LowPriorities.priorityAt(rate));
    return Arrays.copyOf(keys.sorted(), Math.max(found, ~found));
  }
}
