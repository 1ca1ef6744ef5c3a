package dev.holdfast.serdes.shared.feeds;

import dev.holdfast.serdes.shared.Limits;
import dev.holdfast.serdes.shared.feeds.RowChange.Op;
import dev.holdfast.serdes.shared.tree.JsonReader;
import dev.holdfast.serdes.shared.tree.Struct;
import java.util.List;
import java.util.Map;
import java.util.function.Supplier;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** The JSON of Maxwell's daemon. */
final class Maxwell implements Feed {
  private static final Map<String, Op> OPS =
      Map.of(
          "insert", Op.INSERT,
          "bootstrap-insert", Op.SNAPSHOT,
          "update", Op.UPDATE,
          "delete", Op.DELETE,
          "table-drop", Op.TRUNCATE,
          "database-drop", Op.UNTRACKED);
  private static final Pattern CONTROL = Pattern.compile("(bootstrap|table|database)-.*|heartbeat");
  private static final String OF_KEY = "pk.";

  @Override
  public String format() {
    return "maxwell";
  }

  @Override
  public String title() {
    return "Maxwell";
  }

  @Override
  public boolean recognises(Struct record) {
    String type = record.text("type");
    return record.has("database")
        && record.has("ts")
        && !record.has("isDdl")
        && !(record.get("data") instanceof List)
        && (OPS.containsKey(type) || CONTROL.matcher(type).matches());
  }

  @Override
  public String remedyForLeftOut() {
    return "Maxwell needs output_nulls=true, and MySQL binlog_row_image=FULL";
  }

  @Override
  public RowChange read(Struct record, Supplier<Object> recordKey) {
    RowChange change = new RowChange(record.text("type"), OPS);
    change.table = tableOf(record);
    if (change.op == null && CONTROL.matcher(change.opName).matches()) {
      TableName old = tableOf(record.struct("old"));
      TableName now = tableOf(record.struct("def"));
      boolean movesRows =
          change.opName.equals("table-alter")
              && (!old.equals(now) || RowChange.movesRows(record.text("sql")));
      change.op = movesRows ? Op.UNTRACKED : Op.CONTROL;
      change.otherTables = List.of(old, now);
    }
    change.setRow(record.get("data"));
    change.setChangedColumns(record.get("old"));
    String[] position = record.text("position").split(":", 2);
    change.offset =
        position.length < 2 ? 0 : RowChange.binlogOffset(position[0], Struct.numberIn(position[1]));
    // A row has seconds and DDL has milliseconds. Both are cut to seconds, so that they compare.
    long time = record.number("ts");
    change.setTime(1000 * (time < 100_000_000_000L ? time : time / 1000));
    if (change.row instanceof Struct || change.before instanceof Struct) {
      Struct inKey = record.has("primary_key_columns") ? null : primaryKeyIn(recordKey.get());
      change.setKeyColumns(inKey != null ? inKey.names() : record.get("primary_key_columns"));
    }
    return change;
  }

  private static TableName tableOf(Struct parent) {
    return new TableName(parent.text("database"), "", parent.text("table"));
  }

  /** The key is either {"database": d, "table": t, "pk.id": 7} or [d, t, [{"id": 7}]]. */
  @Override
  public @Nullable Struct primaryKeyIn(Object recordKey) {
    Struct key = new Struct();
    if (recordKey instanceof Struct hash) {
      hash.names().stream()
          .filter(name -> name.startsWith(OF_KEY))
          .limit(Limits.KEY_COLUMNS + 1)
          .forEach(name -> key.add(name.substring(OF_KEY.length()), hash.exactly(name)));
    } else if (recordKey instanceof String text
        && new JsonReader().open(text) instanceof List<?> parts
        && parts.size() == 3
        && parts.get(2) instanceof List<?> columns) {
      for (Object column : columns) {
        if (column instanceof Struct one && one.size() == 1) {
          key.add(one.name(0), one.value(0));
        }
      }
    }
    return key.size() == 0 ? null : key;
  }
}
