package dev.holdfast.serdes.shared.feeds;

import static java.util.Objects.requireNonNullElse;

import dev.holdfast.serdes.shared.feeds.RowChange.Op;
import dev.holdfast.serdes.shared.tree.Marker;
import dev.holdfast.serdes.shared.tree.Struct;
import java.util.List;
import java.util.Map;
import java.util.function.Supplier;
import java.util.regex.Pattern;

/** Canal's flat messages. */
final class Canal implements Feed {
  private static final Map<String, Op> OPS =
      Map.of(
          "insert", Op.INSERT,
          "init", Op.SNAPSHOT,
          "update", Op.UPDATE,
          "delete", Op.DELETE,
          "truncate", Op.TRUNCATE,
          "erase", Op.TRUNCATE,
          "rename", Op.UNTRACKED);

  /**
   * A table's name in SQL, perhaps after its database's name. A rename's record names only one of
   * its tables in its fields, so the others are taken from the statement.
   */
  private static final Pattern NAME =
      Pattern.compile("(?:(`[^`]++`|[^\\s`.,;]++)\\.)?(`[^`]++`|[^\\s`.,;]++)");

  @Override
  public String format() {
    return "canal";
  }

  @Override
  public String title() {
    return "Canal";
  }

  @Override
  public boolean recognises(Struct record) {
    return record.has("isDdl") && record.has("type") && record.has("database");
  }

  @Override
  public String remedyForLeftOut() {
    return "MySQL needs binlog_row_image=FULL";
  }

  @Override
  public List<String> batch() {
    return List.of("data", "old");
  }

  @Override
  public RowChange read(Struct record, Supplier<Object> recordKey) {
    RowChange change = new RowChange(record.text("type"), OPS);
    Object data = record.get("data");
    boolean hasNoRows = data instanceof Marker || data.equals(List.of());
    if (change.op == null && hasNoRows && recognises(record)) {
      change.op = RowChange.movesRows(record.text("sql")) ? Op.UNTRACKED : Op.CONTROL;
    }
    String database = record.text("database");
    change.table = new TableName(database, "", record.text("table"));
    if (change.op == Op.UNTRACKED) {
      change.otherTables =
          NAME.matcher(record.text("sql"))
              .results()
              .map(
                  name ->
                      new TableName(
                          requireNonNullElse(name.group(1), database).replace("`", ""),
                          "",
                          name.group(2).replace("`", "")))
              .toList();
    }
    change.setRow(sole(data));
    change.setChangedColumns(sole(record.get("old")));
    change.setTime(record.number("es"));
    change.sentAt = record.number("ts");
    change.setKeyColumns(record.get("pkNames"));
    return change;
  }

  /** The array's only row. A record with several rows has already been split into one for each. */
  private static Object sole(Object array) {
    return array instanceof List<?> rows && rows.size() == 1 ? rows.get(0) : Marker.ABSENT;
  }
}
