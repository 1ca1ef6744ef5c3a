package dev.holdfast.serdes.shared.feeds;

import dev.holdfast.serdes.shared.Limits;
import dev.holdfast.serdes.shared.Rejection;
import dev.holdfast.serdes.shared.time.ReadTime;
import dev.holdfast.serdes.shared.time.Times;
import dev.holdfast.serdes.shared.tree.ExtendedJson;
import dev.holdfast.serdes.shared.tree.Marker;
import dev.holdfast.serdes.shared.tree.Struct;
import java.time.Instant;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** One record of a change feed, in the terms that all feeds share. */
public final class RowChange {
  /** What the record says of its table. */
  public enum Op {
    INSERT,
    SNAPSHOT,
    UPDATE,
    DELETE,
    /** Removes all rows. A dropped table counts as this too. */
    TRUNCATE,
    /** Changes rows without saying which, as a rename or a dropped partition does. */
    UNTRACKED,
    /** Changes no row, as with a heartbeat or most DDL. */
    CONTROL
  }

  private static final Pattern MOVES_ROWS =
      Pattern.compile(
          "(?i)^\\s*+(truncate|drop\\s++table|rename\\s++table)\\b|\\b(truncate|drop|exchange)\\s++partition\\b");

  /** The op as the record spells it. */
  public final String opName;

  /** Null if the feed has no such op. */
  public @Nullable Op op;

  /** The row's new state. */
  public Object row = Marker.ABSENT;

  /** The row as it was, or as much of it as the record has. */
  public Object before = Marker.ABSENT;

  public TableName table = TableName.UNKNOWN;

  /** For a rename, the other tables that it may concern. */
  public List<TableName> otherTables = List.of();

  /** The change's position in the database's log, which rises along the log; 0 if unknown. */
  public long offset;

  /** When the database made the change. */
  public @Nullable ReadTime time;

  /** When the feed sent the record, in epoch milliseconds, or 0. */
  public long sentAt;

  /** The primary key's columns, if the record names them. */
  public @Nullable Struct primaryKey;

  /** The primary key's columns before an update, if the record shows them. */
  public @Nullable Struct formerPrimaryKey;

  /** Whether the record's key is the row's primary key. */
  public boolean isKeyedByRecord;

  /** Whether a column that the row lacks is known to be NULL. */
  public boolean omitsNulls;

  /** Whether this is an update whose feed shows the old primary key only if configured to. */
  public boolean mayHideKeyChange;

  /** Looks up the op. The keys of the map must be in lower case. */
  RowChange(String opName, Map<String, Op> ops) {
    Op known = ops.get(opName);
    this.opName = opName;
    this.op = known != null ? known : ops.get(opName.toLowerCase(Locale.ROOT));
  }

  /** Sets the row, for a feed that puts a deleted row in the same field as a new one. */
  void setRow(Object data) {
    row = op == Op.DELETE ? Marker.ABSENT : data;
    before = op == Op.DELETE ? data : Marker.ABSENT;
  }

  /** Builds {@link #before}, for a feed that gives the old values of only the changed columns. */
  void setChangedColumns(Object old) {
    if (op == Op.UPDATE && row instanceof Struct now && old instanceof Struct changed) {
      Map<String, Object> byName = new HashMap<>();
      IntStream.range(0, changed.size())
          .forEach(i -> byName.put(changed.name(i), changed.value(i)));
      before = now.map(byName::getOrDefault);
    }
  }

  void setTime(long epochMillis) {
    time = epochMillis > 0 ? ReadTime.of(Instant.ofEpochMilli(epochMillis)) : null;
  }

  /** A time that cannot be read is left unknown. */
  void setTime(Object value) {
    try {
      Object plain = ExtendedJson.unwrap(value);
      time =
          plain instanceof ReadTime known
              ? known
              : plain instanceof String text ? Times.read(text, null) : null;
    } catch (Rejection unreadable) {
      time = null;
    }
  }

  /** Takes the named columns from the two rows, which must be set first, as the primary key. */
  void setKeyColumns(Object names) {
    if (names instanceof List<?> list && !list.isEmpty()) {
      primaryKey = columns(list, row, before);
      formerPrimaryKey =
          op == Op.UPDATE && before instanceof Struct ? columns(list, before, row) : null;
    }
  }

  /** Prefers the first row, but a feed may leave an unchanged column out of either. */
  private static Struct columns(List<?> names, Object first, Object second) {
    if (names.size() > Limits.KEY_COLUMNS) {
      throw Limits.exceeded("the primary key", Limits.KEY_COLUMNS, "columns");
    }
    Struct key = new Struct(names.size());
    for (Object column : names) {
      String name = column.toString();
      Object value = first instanceof Struct struct ? struct.get(name) : Marker.ABSENT;
      key.add(
          name, value == Marker.ABSENT && second instanceof Struct other ? other.get(name) : value);
    }
    return key;
  }

  /**
   * Makes a document's {@code _id} the primary key. A field that a document lacks counts as null.
   * But in an update that comes with no document, every field counts as left out.
   */
  void setDocumentId(Object id) {
    omitsNulls = op != Op.UPDATE || !(row instanceof Marker);
    row = omitsNulls ? row : new Struct(0);
    primaryKey = id == Marker.ABSENT ? null : documentKey(id);
  }

  static Struct documentKey(Object id) {
    return new Struct(1).add("_id", ExtendedJson.unwrapAll(id));
  }

  /** Whether MySQL DDL removes or moves rows, where the feed reports only ALTER or no op. */
  static boolean movesRows(String sql) {
    return MOVES_ROWS.matcher(sql).find();
  }

  /** The number of MySQL's binlog file and the offset in it, as one number; 0 if unknown. */
  static long binlogOffset(String file, long offset) {
    long number = Struct.numberIn(file.substring(file.lastIndexOf('.') + 1));
    return number > 0 && number < 1 << 23 ? (number << 40) + offset % (1L << 40) : 0;
  }
}
