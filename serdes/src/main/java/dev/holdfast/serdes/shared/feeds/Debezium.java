package dev.holdfast.serdes.shared.feeds;

import dev.holdfast.serdes.shared.feeds.RowChange.Op;
import dev.holdfast.serdes.shared.tree.JsonReader;
import dev.holdfast.serdes.shared.tree.Marker;
import dev.holdfast.serdes.shared.tree.Struct;
import dev.holdfast.serdes.shared.tree.Wanted;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * Debezium's change events. Only the key is taken from {@code before}. Unless a PostgreSQL table
 * has REPLICA IDENTITY FULL, {@code before} is null or has placeholders in the other columns.
 */
final class Debezium implements Feed {
  private static final Map<String, Op> OPS =
      Map.of(
          "c", Op.INSERT,
          "r", Op.SNAPSHOT,
          "u", Op.UPDATE,
          "d", Op.DELETE,
          "t", Op.TRUNCATE,
          "m", Op.CONTROL);
  private static final List<String> IN_SOURCE =
      List.of("connector", "ts_ms", "db", "schema", "table", "collection", "lsn", "file", "pos");

  /** Fields that mark a change of schema, or a transaction's start or end. */
  private static final List<String> OF_CONTROL = List.of("ddl", "tableChanges", "event_count");

  private final JsonReader json = new JsonReader();

  @Override
  public String format() {
    return "debezium";
  }

  @Override
  public String title() {
    return "Debezium";
  }

  @Override
  public boolean recognises(Struct record) {
    return record.has("op")
        && record.get("source") instanceof Struct
        && (record.has("after") || record.has("before"));
  }

  @Override
  public String remedyForLeftOut() {
    return "PostgreSQL needs REPLICA IDENTITY FULL, and MySQL binlog_row_image=FULL";
  }

  @Override
  public void addTo(Wanted record, Consumer<Wanted> newRow, Consumer<Wanted> oldRow) {
    newRow.accept(record.add("after"));
    oldRow.accept(record.add("before"));
    record.add("op");
    record.add("ts_ms");
    OF_CONTROL.forEach(record::add);
    IN_SOURCE.forEach(record.add("source")::add);
  }

  @Override
  public RowChange read(Struct record, Supplier<Object> recordKey) {
    RowChange change = new RowChange(record.text("op"), OPS);
    if (change.op == null && isControl(record)) {
      change.op = Op.CONTROL;
    }
    Struct source = record.struct("source");
    String table = source.text("table");
    change.table =
        new TableName(
            source.text("db"),
            source.text("schema"),
            table.isEmpty() ? source.text("collection") : table);
    change.row = record.get("after");
    change.before = record.get("before");
    long inBinlog = RowChange.binlogOffset(source.text("file"), source.number("pos"));
    change.offset = inBinlog > 0 ? inBinlog : source.number("lsn");
    change.setTime(source.number("ts_ms"));
    change.sentAt = record.number("ts_ms");
    change.isKeyedByRecord = !isOfMongoDb(source);
    if (!change.isKeyedByRecord) {
      readDocument(change, recordKey);
    }
    return change;
  }

  /** Whether the record changes no row. That includes a heartbeat, whose only field is its time. */
  private static boolean isControl(Struct record) {
    return (record.fullSize() == 1 && record.has("ts_ms"))
        || (!record.has("op") && OF_CONTROL.stream().anyMatch(record::has));
  }

  static boolean isOfMongoDb(Struct source) {
    return source.text("connector").equals("mongodb");
  }

  /** The MongoDB connector writes each document as JSON in a string. */
  private void readDocument(RowChange change, Supplier<Object> recordKey) {
    change.row = json.open(change.row);
    change.before = json.open(change.before);
    Object document = change.row instanceof Struct ? change.row : change.before;
    change.setDocumentId(document instanceof Struct known ? known.exactly("_id") : Marker.ABSENT);
    if (change.primaryKey == null) {
      change.primaryKey = documentKeyIn(recordKey.get());
    }
  }

  /** In Debezium's MongoDB connector, the record key is the document's id, as JSON in a string. */
  @Nullable Struct documentKeyIn(Object recordKey) {
    return recordKey instanceof Struct key && key.exactly("id") instanceof String id
        ? RowChange.documentKey(json.orText(id))
        : null;
  }
}
