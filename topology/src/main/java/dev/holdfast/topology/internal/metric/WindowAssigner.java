package dev.holdfast.topology.internal.metric;

import dev.holdfast.serdes.Series;
import java.time.Instant;
import org.jspecify.annotations.Nullable;

/** Puts an event time into its window. A window is known by its end, in epoch milliseconds. */
interface WindowAssigner {
  long endOf(long time);

  /** Null for a metric without windows. */
  Series.@Nullable Window windowEndingAt(long end);

  /** For a metric without windows: one window that never ends. */
  record Global() implements WindowAssigner {
    static final long END = Long.MAX_VALUE;

    @Override
    public long endOf(long time) {
      return END;
    }

    @Override
    public Series.@Nullable Window windowEndingAt(long end) {
      return null;
    }
  }

  /** Windows of one size, aligned to the epoch. */
  record Tumbling(long size) implements WindowAssigner {
    long startOf(long time) {
      return time - Math.floorMod(time, size);
    }

    @Override
    public long endOf(long time) {
      return startOf(time) + size;
    }

    @Override
    public Series.Window windowEndingAt(long end) {
      return new Series.Window(Instant.ofEpochMilli(end - size), Instant.ofEpochMilli(end));
    }
  }
}
