package dev.holdfast.topology.internal.metric;

import com.dynatrace.hash4j.hashing.Hashing;
import dev.holdfast.sketches.shared.AbstractEntry;
import dev.holdfast.sketches.shared.Expiry;
import dev.holdfast.sketches.shared.Format;
import dev.holdfast.topology.internal.messages.Dropped;
import dev.holdfast.topology.internal.messages.Dropped.Cause;
import dev.holdfast.topology.internal.messages.Dropped.Cell;
import java.io.DataInput;
import java.io.DataOutput;
import java.io.IOException;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * Counts the well-formed events that one shard has dropped for one metric, by window and group. The
 * combiner keeps a copy.
 *
 * <p>The first groups get a counter each. Later ones share a few counters by hash, so that memory
 * stays bounded. A count can thus be too high for a series, but never too low.
 *
 * <pre>
 * time of the latest event (long) | cells of {@link Dropped}, in which 0 removes one
 * </pre>
 */
public final class Drops extends AbstractEntry {
  private static final Format FORMAT = new Format("dropped events", 1);

  /** In the journal, this follows the metric's name. No series key has a "!". */
  public static final String MARK = "!drops";

  private static final int CELL_BYTES = 300;
  private static final int OWN_COUNTERS = 4096;
  private static final int SHARED_COUNTERS = 256;

  // A group's own counter has a negative number. The shared counters are numbered from 0 to just
  // below this one.
  private static final int EVERY_GROUP = SHARED_COUNTERS;

  private final Map<Cell, Long> cells = new HashMap<>();
  private final Map<Cell, Long> unsaved = new HashMap<>();
  private final Map<Cell, Long> unreported = new HashMap<>();

  /** The cells' sums, by the window's end. Null if a cell has changed since. */
  private @Nullable Map<Long, Dropped> byWindow;

  private long ownCounters = OWN_COUNTERS;
  private long latest = EventClock.NEVER;

  public Drops() {
    super(FORMAT);
    markSaved(); // Most metrics never drop an event, and then store nothing.
  }

  /** Names a series' group, in any window. Stored counters rely on it. */
  public static int groupOf(String seriesKey) {
    String whole = Split.wholeOf(seriesKey);
    int window = whole.indexOf('@');
    String group = window < 0 ? whole : whole.substring(0, window);
    return (int) Hashing.komihash5_0().hashCharsToLong(group) | Integer.MIN_VALUE;
  }

  private static Cell shared(long windowEnd, int group, Cause cause) {
    return new Cell(windowEnd, group & (SHARED_COUNTERS - 1), cause);
  }

  private Cell cellFor(long windowEnd, int group, Cause cause) {
    Cell own = new Cell(windowEnd, group, cause);
    boolean hasRoom = cells.size() < ownCounters || cells.containsKey(own);
    return hasRoom ? own : shared(windowEnd, group, cause);
  }

  void add(long windowEnd, int group, Cause cause, long time) {
    add(cellFor(windowEnd, group, cause), 1);
    latest = Math.max(latest, time);
  }

  /** For a reset, which may have been meant for any series. */
  void addToEverySeries(Cause cause, long time) {
    add(new Cell(WindowAssigner.Global.END, EVERY_GROUP, cause), 1);
    latest = Math.max(latest, time);
  }

  /** For a window that may lack any number of events, in any group. */
  void addToWindow(long windowEnd) {
    add(new Cell(windowEnd, EVERY_GROUP, Cause.TOO_MANY_GROUPS), Integer.MAX_VALUE);
  }

  /** The heap that it takes here and in the combiner. */
  public long bytes() {
    return (long) CELL_BYTES * cells.size();
  }

  /**
   * Limits the memory of the groups' own counters. Beyond the limit, further groups share counters.
   */
  public void limitTo(long bytes) {
    ownCounters = Math.min(OWN_COUNTERS, bytes / CELL_BYTES);
  }

  /** A group that was refused may get a series later, as when max_groups is raised. */
  void onNewSeries(long windowEnd, String seriesKey) {
    if (cells.isEmpty()) {
      return;
    }
    int group = groupOf(seriesKey);
    long refused = refusedAsNew(windowEnd, group);
    if (refused > 0) {
      add(new Cell(windowEnd, group, Cause.TOO_MANY_GROUPS), refused);
    }
  }

  /** Undoes {@link #onNewSeries}, or groups that come and go would leave ever more counters. */
  void onSeriesLeft(long windowEnd, String seriesKey) {
    if (cells.isEmpty()) {
      return;
    }
    int group = groupOf(seriesKey);
    Cell own = new Cell(windowEnd, group, Cause.TOO_MANY_GROUPS);
    long dropped = count(own);
    long refused = refusedAsNew(windowEnd, group);
    if (dropped > 0 && refused > 0) {
      add(own, -dropped);
      if (dropped > refused) {
        add(cellFor(windowEnd, group, Cause.TOO_MANY_NEW_GROUPS), dropped - refused);
      }
    }
  }

  private long refusedAsNew(long windowEnd, int group) {
    return count(new Cell(windowEnd, group, Cause.TOO_MANY_NEW_GROUPS))
        + count(shared(windowEnd, group, Cause.TOO_MANY_NEW_GROUPS));
  }

  private void add(Cell cell, long events) {
    long count = count(cell) + events;
    put(cell, count);
    unreported.put(cell, count);
  }

  /** Sets a counter, as a report gives it. */
  public void put(Cell cell, long count) {
    cells.compute(cell, (same, old) -> count == 0 ? null : count);
    unsaved.put(cell, count);
    byWindow = null;
    markDirty();
  }

  private long count(Cell cell) {
    return cells.getOrDefault(cell, 0L);
  }

  /**
   * The dropped events that may belong to a series.
   *
   * @param isHeld whether this shard has the series
   */
  public Dropped of(long windowEnd, String seriesKey, boolean isHeld) {
    Dropped found = Dropped.NONE;
    if (cells.isEmpty()) {
      return found;
    }
    int group = groupOf(seriesKey);
    for (Cause cause : Cause.values()) {
      if (!isHeld || cause != Cause.TOO_MANY_NEW_GROUPS) {
        long events =
            count(new Cell(windowEnd, group, cause))
                + count(shared(windowEnd, group, cause))
                + count(new Cell(WindowAssigner.Global.END, EVERY_GROUP, cause));
        if (cause == Cause.TOO_MANY_GROUPS && windowEnd != WindowAssigner.Global.END) {
          events += count(new Cell(windowEnd, EVERY_GROUP, cause));
        }
        found = found.plus(new Dropped(events, cause));
      }
    }
    return found;
  }

  /** The dropped events of all groups of a window, even groups that have no series on any shard. */
  public Dropped ofWindow(long windowEnd) {
    Map<Long, Dropped> sums = byWindow == null ? new HashMap<>() : byWindow;
    if (byWindow == null) {
      cells.forEach(
          (cell, count) ->
              sums.merge(cell.windowEnd(), new Dropped(count, cell.cause()), Dropped::plus));
      byWindow = sums;
    }
    Dropped own = sums.getOrDefault(windowEnd, Dropped.NONE);
    return windowEnd == WindowAssigner.Global.END
        ? own
        : own.plus(sums.getOrDefault(WindowAssigner.Global.END, Dropped.NONE));
  }

  /** Starts again from nothing, once every dropped event would have expired. */
  void clearIfExpired(Expiry expiry) {
    if (!cells.isEmpty() && expiry.hasExpired(latest)) {
      Map.copyOf(cells).forEach((cell, count) -> add(cell, -count));
    }
  }

  /**
   * Deletes the counters of the windows that end by this time. The shard and the combiner each do
   * so for themselves, so the deletion is not reported.
   */
  public void deleteEndingBy(long time) {
    List.copyOf(cells.keySet()).stream()
        .filter(cell -> cell.windowEnd() <= time)
        .forEach(cell -> put(cell, 0));
    unreported.keySet().removeIf(cell -> cell.windowEnd() <= time);
  }

  /** The counters that the combiner lacks: the changed ones, or all of them. */
  Map<Cell, Long> takeUnreported(boolean all) {
    Map<Cell, Long> taken = new HashMap<>(unreported);
    unreported.clear();
    if (all) {
      taken.putAll(cells);
    }
    return taken;
  }

  boolean hasUnreported() {
    return !unreported.isEmpty();
  }

  /** Empties it, for a restore or for a shard that starts afresh. */
  public Drops cleared() {
    List.copyOf(cells.keySet()).forEach(cell -> put(cell, 0));
    unreported.clear();
    return this;
  }

  @Override
  public boolean needsWholeWrite() {
    return unsaved.size() >= cells.size();
  }

  @Override
  public void write(DataOutput out, boolean whole) throws IOException {
    out.writeLong(latest);
    Dropped.writeCells(out, whole ? cells : unsaved);
  }

  @Override
  public void read(DataInput in, int version) throws IOException {
    latest = in.readLong();
    Dropped.readCells(in).forEach(this::put);
  }

  @Override
  public void markSaved() {
    unsaved.clear();
    super.markSaved();
  }
}
