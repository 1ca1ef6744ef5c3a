package dev.holdfast.serdes.shared.feeds;

import dev.holdfast.serdes.shared.feeds.RowChange.Op;
import dev.holdfast.serdes.shared.tree.Marker;
import dev.holdfast.serdes.shared.tree.Struct;
import java.util.Map;
import java.util.Set;
import java.util.function.Supplier;

/** The JSON that AWS Database Migration Service writes to Kafka. */
final class Dms implements Feed {
  /** Some ops have two spellings, since the manual of DMS and its real records differ. */
  private static final Map<String, Op> OPS =
      Map.ofEntries(
          Map.entry("insert", Op.INSERT),
          Map.entry("create", Op.INSERT),
          Map.entry("load", Op.SNAPSHOT),
          Map.entry("read", Op.SNAPSHOT),
          Map.entry("update", Op.UPDATE),
          Map.entry("delete", Op.DELETE),
          Map.entry("truncate-table", Op.TRUNCATE),
          Map.entry("truncatetable", Op.TRUNCATE),
          Map.entry("drop-table", Op.TRUNCATE),
          Map.entry("droptable", Op.TRUNCATE),
          Map.entry("rename-table", Op.UNTRACKED));

  /** Any other object is taken for the before image, whose name is a setting of the DMS task. */
  private static final Set<String> NO_IMAGE = Set.of("data", "metadata", "control");

  /** A transformation rule adds a column's old value under this prefix. */
  private static final String OLD_COLUMN = "BI_";

  @Override
  public String format() {
    return "dms";
  }

  @Override
  public String title() {
    return "AWS DMS";
  }

  @Override
  public boolean recognises(Struct record) {
    Struct metadata = record.struct("metadata");
    return metadata.has("record-type") && metadata.has("operation");
  }

  @Override
  public String remedyForLeftOut() {
    return "set IncludeNullAndEmpty=true on the endpoint, and have the source log all columns";
  }

  @Override
  public RowChange read(Struct record, Supplier<Object> recordKey) {
    Struct metadata = record.struct("metadata");
    RowChange change = new RowChange(metadata.text("operation"), OPS);
    change.table = new TableName("", metadata.text("schema-name"), metadata.text("table-name"));
    if (change.table.table().startsWith("awsdms_")
        || (change.op == null && metadata.text("record-type").equals("control"))) {
      change.op = Op.CONTROL;
    }
    change.setRow(record.get("data"));
    if (change.op == Op.UPDATE) {
      change.before = beforeImage(record);
      change.mayHideKeyChange = true;
    }
    // By default DMS leaves out NULL columns. In an update, a missing column may instead be one
    // that the source did not log.
    change.omitsNulls = change.op != Op.UPDATE;
    change.isKeyedByRecord = metadata.text("partition-key-type").equals("primary-key");
    change.setTime(
        metadata.get(metadata.has("commit-timestamp") ? "commit-timestamp" : "timestamp"));
    return change;
  }

  private static Object beforeImage(Struct record) {
    for (int i = 0; i < record.size(); i++) {
      if (record.value(i) instanceof Struct image && !NO_IMAGE.contains(record.name(i))) {
        return image;
      }
    }
    Struct row = record.struct("data");
    Struct image = new Struct();
    for (int i = 0; i < row.size(); i++) {
      if (row.name(i).startsWith(OLD_COLUMN)) {
        image.add(row.name(i).substring(OLD_COLUMN.length()), row.value(i));
      }
    }
    return image.size() == 0 ? Marker.ABSENT : image;
  }
}
