package dev.holdfast.topology.internal.metric;

import dev.holdfast.sketches.shared.ExpiringSketch;
import dev.holdfast.sketches.shared.Expiry;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;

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
    table.beforeRemovingEmpty(this::catchUp);
    if (table.header.spec.split() == Split.AVERAGE) {
      table.beforeReleasing(this::sweepSumAndCount);
    }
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
    forgetExpiredDrops();
    if (waiting.isEmpty() && isRoundDue()) {
      startedAt = expiry.clock();
      waiting.addAll(table.all());
    }
    for (long left = keys; left > 0 && !waiting.isEmpty(); ) {
      left -= sweep(waiting.remove());
    }
  }

  /** Finishes the round, and makes another if one is due. */
  private void catchUp() {
    while (!waiting.isEmpty() || isRoundDue()) {
      sweepSome(Long.MAX_VALUE);
    }
  }

  private boolean isRoundDue() {
    return expiry.clock() - startedAt >= expiry.step();
  }

  public void sweepAll() {
    forgetExpiredDrops();
    table.all().forEach(this::sweep);
  }

  /**
   * Clears the counts of dropped events once those events would have expired. A metric with
   * sessions keeps the counts, since a session that lacks an event can go on for any time.
   */
  private void forgetExpiredDrops() {
    if (!table.header.hasSessions) {
      table.header.drops.clearIfExpired(expiry);
    }
  }

  /**
   * Sweeps an average's sum and count together. If they were swept at different times, the average
   * would divide the sum of one moment by the count of another.
   */
  private void sweepSumAndCount(SeriesEntry<ExpiringSketch> either) {
    for (List<String> labels :
        Split.AVERAGE.partsOf(List.of(Split.AVERAGE.groupOf(either.group())), 0)) {
      SeriesEntry<ExpiringSketch> part = table.find(either.windowEnd, labels);
      if (part != null && part.mayHaveKeysToSweep(expiry.clock())) {
        part.sketch().sweepNow();
        table.onChange(part);
      }
    }
  }

  private long sweep(SeriesEntry<ExpiringSketch> series) {
    if (series.hasLeft() || !series.mayHaveKeysToSweep(expiry.clock())) {
      return 1;
    }
    long keys = series.sketch().sweepIfDue();
    table.onChange(series);
    return keys + KEYS_PER_SERIES;
  }
}
