package dev.holdfast.topology.internal.metric;

import dev.holdfast.serdes.Series;
import java.time.Instant;
import org.jspecify.annotations.Nullable;

/** Puts an event time into its window. A window is known by its end, in epoch milliseconds. */
interface WindowAssigner {
  long startOf(long time);

  long endOf(long time);

  /** Null for a metric without windows. */
  default Series.@Nullable Window windowEndingAt(long end) {
    return new Series.Window(Instant.ofEpochMilli(startOf(end - 1)), Instant.ofEpochMilli(end));
  }

  /** For a metric without windows: one window that never ends. */
  record Global() implements WindowAssigner {
    static final long END = Long.MAX_VALUE;

    @Override
    public long startOf(long time) {
      return Long.MIN_VALUE;
    }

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
    @Override
    public long startOf(long time) {
      return time - Math.floorMod(time, size);
    }

    @Override
    public long endOf(long time) {
      return startOf(time) + size;
    }
  }
}
