package dev.holdfast.topology.internal.store;

import java.util.ArrayDeque;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.LongSupplier;

/**
 * The earlier estimates of each series of one metric, so that a busy series does not push out a
 * quiet one's. All keep equally many: as many as the memory allows. A series with a window has
 * none, since its trend is in the other windows.
 */
final class SeriesHistories {
  private static final int MAX_DEPTH = 256;
  private static final int SERIES_BYTES = 120;

  /** With its place in its series' queue, and a share of its time. */
  private static final int ESTIMATE_BYTES = StoredEstimate.BYTES + 16;

  private final LongSupplier budget;
  private final Map<String, ArrayDeque<StoredEstimate>> bySeries = new HashMap<>();
  private int depth = MAX_DEPTH;
  private long estimates;

  SeriesHistories(LongSupplier budget) {
    this.budget = budget;
  }

  /** Takes an estimate that a later one has replaced. */
  void add(StoredEstimate estimate) {
    if (estimate.window() != null || depth == 0) {
      return;
    }
    ArrayDeque<StoredEstimate> earlier =
        bySeries.computeIfAbsent(estimate.key(), absent -> new ArrayDeque<>(1));
    earlier.add(estimate);
    estimates++;
    trim(earlier);
    while (bytes() > budget.getAsLong()) {
      depth /= 2;
      bySeries.values().forEach(this::trim);
      bySeries.values().removeIf(ArrayDeque::isEmpty);
      bySeries.replaceAll((key, kept) -> new ArrayDeque<>(kept));
    }
  }

  private void trim(ArrayDeque<StoredEstimate> earlier) {
    for (; earlier.size() > depth; estimates--) {
      earlier.remove();
    }
  }

  private long bytes() {
    return estimates * ESTIMATE_BYTES + (long) bySeries.size() * SERIES_BYTES;
  }

  /**
   * Forgets a series that has ended.
   *
   * @param left how many series the metric still has
   */
  void remove(String seriesKey, long left) {
    ArrayDeque<StoredEstimate> earlier = bySeries.remove(seriesKey);
    estimates -= earlier == null ? 0 : earlier.size();
    int deeper = Math.min(MAX_DEPTH, Math.max(1, 2 * depth));
    if (left * (SERIES_BYTES + (long) deeper * ESTIMATE_BYTES) < budget.getAsLong()) {
      depth = deeper;
    }
  }

  /** Oldest first. */
  List<StoredEstimate> of(String seriesKey) {
    ArrayDeque<StoredEstimate> earlier = bySeries.get(seriesKey);
    return earlier == null ? List.of() : List.copyOf(earlier);
  }
}
