package dev.holdfast.topology.internal.metric;

import dev.holdfast.sketches.shared.ExpiringSketch;
import dev.holdfast.sketches.shared.Expiry;
import java.util.ArrayDeque;
import java.util.Deque;

/** Takes the expired keys out of one metric's series, a share at a time. */
public final class Sweeper {
  /** What visiting a series costs, beside its keys. */
  private static final int KEYS_PER_SERIES = 16;

  private final SeriesTable<ExpiringSketch> table;
  private final Expiry expiry;
  private final Deque<SeriesEntry<ExpiringSketch>> waiting = new ArrayDeque<>();
  private long startedAt = Expiry.NEVER;

  Sweeper(SeriesTable<ExpiringSketch> table, Expiry expiry) {
    this.table = table;
    this.expiry = expiry;
    table.onRestore(
        () -> {
          waiting.clear();
          startedAt = Expiry.NEVER;
        });
  }

  /**
   * Goes on with the round, or starts one if the clock has moved by a step, until it has visited
   * about so many keys.
   */
  public void sweepSome(long keys) {
    if (waiting.isEmpty() && expiry.clock() - startedAt >= expiry.step()) {
      startedAt = expiry.clock();
      waiting.addAll(table.all());
    }
    for (long left = keys; left > 0 && !waiting.isEmpty(); ) {
      left -= sweep(waiting.remove()) + KEYS_PER_SERIES;
    }
  }

  public void sweepAll() {
    table.all().forEach(this::sweep);
  }

  private long sweep(SeriesEntry<ExpiringSketch> series) {
    long keys = series.sketch.sweepIfDue();
    table.onChange(series);
    return keys;
  }
}
