package dev.holdfast.topology.internal.engine;

import dev.holdfast.serdes.shared.input.SourcePosition;
import java.io.DataInput;
import java.io.DataOutput;
import java.io.IOException;

/**
 * Puts a table's truncates in order with its rows on one shard. A truncate is on one partition, so
 * it may reach a shard before rows that it removed, or after rows that followed it.
 *
 * <p>Offsets here are positions in the database's log, not Kafka offsets. A truncate locks the
 * table, so every change before it has a lower offset, and every change after it a higher one.
 * Without offsets the times decide, and equal times leave the order unknown.
 *
 * <pre>
 * highest offset, its time | latest time | latest time of a row with no offset | offset and time of the last truncate (longs) | whether it may have overtaken rows (boolean) |
 *   since version 5 of the header: the first table, that of the last truncate (ints), whether there were others (boolean)
 * </pre>
 */
final class SourceOrder {
  /** Where all rows so far stand relative to a new truncate, or a new row to the last one. */
  enum Place {
    BEFORE,
    AFTER,
    /** Some rows came after the truncate, and their offsets tell which. */
    MIXED,
    UNKNOWN
  }

  /** A row with no time could be as late as any. */
  private static final long ANY_TIME = Long.MAX_VALUE;

  private SourcePosition highest = SourcePosition.UNKNOWN;
  private long latestTime;
  private long latestUnplaced;
  private SourcePosition truncate = SourcePosition.UNKNOWN;
  private boolean mayHaveOvertaken;

  /**
   * The hash of the first table that was seen, or 0. A topic may carry several tables, and the
   * sketches do not record which table a row came from.
   */
  private int firstTable;

  private boolean sawOtherTable;

  /** Whether all rows so far had the same offset. It is false after a restore. */
  private boolean hasOneOffset = true;

  /** Notes the table of a change, and returns whether the shard has met any other. */
  boolean hasOtherTable(SourcePosition change) {
    firstTable = firstTable == 0 ? change.table() : firstTable;
    sawOtherTable |= change.table() != 0 && change.table() != firstTable;
    return sawOtherTable;
  }

  /** Whether the insert follows all rows so far, and so is no repeat. Ask before onRow. */
  boolean isNewInLog(SourcePosition insert) {
    return insert.offset() > highest.offset();
  }

  /**
   * Whether all rows so far belong to the same snapshot as this row. A snapshot has each primary
   * key once, so the row's key is then new.
   */
  boolean isOfSoleSnapshot(SourcePosition row) {
    return hasOneOffset && row.offset() > 0 && row.offset() == highest.offset();
  }

  /** Notes the new state of a row, and returns its place. */
  Place onRow(SourcePosition row) {
    hasOtherTable(row);
    Place place = placeOf(row);
    if (place != Place.BEFORE) {
      hasOneOffset &= latestTime == 0 || row.offset() == highest.offset();
      long time = row.time() == 0 ? ANY_TIME : row.time();
      highest = row.offset() >= highest.offset() ? row : highest;
      latestTime = Math.max(latestTime, time);
      latestUnplaced = row.offset() == 0 ? Math.max(latestUnplaced, time) : latestUnplaced;
    }
    return place;
  }

  Place placeOf(SourcePosition row) {
    if (row.table() != 0 && truncate.table() != 0 && row.table() != truncate.table()) {
      return Place.AFTER;
    }
    boolean timed = row.time() > 0 && truncate.time() > 0;
    if (row.offset() > 0 && truncate.offset() > 0) {
      // A lower offset at a later time is from a new log, as after a move to another server.
      return row.offset() >= truncate.offset() || (timed && row.time() > truncate.time())
          ? Place.AFTER
          : Place.BEFORE;
    }
    if (!mayHaveOvertaken) {
      return Place.AFTER;
    }
    if (!timed || row.time() == truncate.time()) {
      return Place.UNKNOWN;
    }
    return row.time() > truncate.time() ? Place.AFTER : Place.BEFORE;
  }

  /**
   * Notes a truncate, and returns the place of the rows so far.
   *
   * @param inOrder whether the truncate is known to have arrived in order with this shard's rows
   */
  Place onTruncate(SourcePosition at, boolean inOrder) {
    Place rows = placeOfRows(at, inOrder);
    // Two truncates may arrive in either order.
    if (at.time() > truncate.time()
        || (at.time() == truncate.time() && at.offset() >= truncate.offset())
        || at.time() == 0) {
      truncate = at;
      mayHaveOvertaken = !inOrder;
    }
    if (rows != Place.MIXED) {
      highest = SourcePosition.UNKNOWN;
      latestTime = 0;
    }
    latestUnplaced = 0;
    return rows;
  }

  private Place placeOfRows(SourcePosition at, boolean inOrder) {
    if (at.time() > latestTime) {
      return Place.BEFORE;
    }
    boolean allPlaced = latestUnplaced == 0 || latestUnplaced < at.time();
    boolean sameLog =
        highest.offset() < at.offset() || highest.time() == 0 || highest.time() >= at.time();
    if (at.offset() > 0 && allPlaced && sameLog) {
      return highest.offset() < at.offset() ? Place.BEFORE : Place.MIXED;
    }
    return inOrder ? Place.BEFORE : Place.UNKNOWN;
  }

  SourceOrder copy() {
    SourceOrder copy = new SourceOrder();
    copy.highest = highest;
    copy.latestTime = latestTime;
    copy.latestUnplaced = latestUnplaced;
    copy.truncate = truncate;
    copy.mayHaveOvertaken = mayHaveOvertaken;
    copy.firstTable = firstTable;
    copy.sawOtherTable = sawOtherTable;
    copy.hasOneOffset = hasOneOffset;
    return copy;
  }

  void write(DataOutput out) throws IOException {
    for (long number :
        new long[] {
          highest.offset(),
          highest.time(),
          latestTime,
          latestUnplaced,
          truncate.offset(),
          truncate.time()
        }) {
      out.writeLong(number);
    }
    out.writeBoolean(mayHaveOvertaken);
    out.writeInt(firstTable);
    out.writeInt(truncate.table());
    out.writeBoolean(sawOtherTable);
  }

  void read(DataInput in, int version) throws IOException {
    highest = new SourcePosition(in.readLong(), in.readLong(), 0);
    hasOneOffset = false;
    latestTime = in.readLong();
    latestUnplaced = in.readLong();
    truncate = new SourcePosition(in.readLong(), in.readLong(), 0);
    mayHaveOvertaken = in.readBoolean();
    if (version >= 5) {
      firstTable = in.readInt();
      truncate = new SourcePosition(truncate.offset(), truncate.time(), in.readInt());
      sawOtherTable = in.readBoolean();
    }
  }
}
