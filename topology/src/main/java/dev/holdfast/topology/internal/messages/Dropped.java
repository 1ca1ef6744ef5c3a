package dev.holdfast.topology.internal.messages;

import dev.holdfast.sketches.shared.Envelope;
import java.io.DataInput;
import java.io.DataOutput;
import java.io.IOException;
import java.util.HashMap;
import java.util.Map;

/**
 * How many well-formed events a series may lack, and why.
 *
 * <pre>
 * events (long) | cause (byte)
 * </pre>
 */
public record Dropped(long events, Cause cause) {
  public static final Dropped NONE = new Dropped(0, Cause.LATE);

  public enum Cause {
    LATE,
    TOO_MANY_GROUPS,
    /** Like {@link #TOO_MANY_GROUPS}, but only for groups that have no series on the shard. */
    TOO_MANY_NEW_GROUPS,
    OTHER_METRIC
  }

  /**
   * Identifies one counter of dropped events.
   *
   * @param groups negative for one group's own counter. Other numbers are counters that many groups
   *     share, or all; see {@code Drops}.
   */
  public record Cell(long windowEnd, int groups, Cause cause) {}

  /** Adds up the events, and keeps the cause of the larger part. */
  public Dropped plus(Dropped other) {
    return new Dropped(events + other.events, other.events > events ? other.cause : cause);
  }

  public void write(DataOutput out) throws IOException {
    out.writeLong(events);
    Envelope.writeEnum(out, cause);
  }

  public static Dropped read(DataInput in) throws IOException {
    return new Dropped(in.readLong(), Envelope.readEnum(in, Cause.values()));
  }

  /** Writes {@code count (int) | window end (long), groups (int), events and cause...}. */
  public static void writeCells(DataOutput out, Map<Cell, Long> cells) throws IOException {
    out.writeInt(cells.size());
    for (Map.Entry<Cell, Long> cell : cells.entrySet()) {
      out.writeLong(cell.getKey().windowEnd());
      out.writeInt(cell.getKey().groups());
      new Dropped(cell.getValue(), cell.getKey().cause()).write(out);
    }
  }

  public static Map<Cell, Long> readCells(DataInput in) throws IOException {
    Map<Cell, Long> cells = new HashMap<>();
    for (int count = in.readInt(); count > 0; count--) {
      long windowEnd = in.readLong();
      int groups = in.readInt();
      Dropped dropped = read(in);
      cells.put(new Cell(windowEnd, groups, dropped.cause), dropped.events);
    }
    return cells;
  }
}
