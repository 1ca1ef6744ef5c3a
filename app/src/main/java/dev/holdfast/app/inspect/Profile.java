package dev.holdfast.app.inspect;

import dev.holdfast.serdes.shared.Names;
import dev.holdfast.serdes.shared.feeds.RowChange;
import dev.holdfast.serdes.shared.feeds.RowChange.Op;
import dev.holdfast.serdes.shared.input.Leaf;
import dev.holdfast.serdes.shared.tree.FieldPath;
import dev.holdfast.serdes.shared.tree.JsonReader;
import dev.holdfast.serdes.shared.tree.Struct;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** The fields and headers of a sample's events or, inside a feed's envelope, of its rows. */
final class Profile {
  /** A map whose keys are data would give fields without end. */
  private static final int MAX_COLUMNS = 500;

  final RecordSample sample;
  final RecordKeys keys;
  final @Nullable FeedSample feed;
  private final Map<String, Column> columns = new LinkedHashMap<>();

  /** The rows that a feed created before it first deleted one. No two have the same primary key. */
  final List<Map<String, String>> newRows = new ArrayList<>();

  int rows;

  Profile(RecordSample whole) {
    this.feed = FeedSample.of(whole).orElse(null);
    this.sample = feed == null ? whole : feed.sample();
    this.keys = RecordKeys.of(sample);
    boolean sawDelete = false;
    for (int i = 0; i < sample.items.size(); i++) {
      RecordSample.Item item = sample.items.get(i);
      RowChange change = feed == null ? null : feed.changes().get(i);
      if (feed == null) {
        add(item.leaves(), item, keys.names().get(i));
      } else if (change != null) {
        Map<String, String> row = add(rowOf(change, item), item, keys.names().get(i));
        sawDelete |= change.op == Op.DELETE || change.op == Op.TRUNCATE;
        if (!sawDelete && change.op != Op.UPDATE) {
          newRows.add(row);
        }
      }
    }
  }

  private static List<Leaf> rowOf(RowChange change, RecordSample.Item item) {
    Struct schema = item.schema();
    return Leaf.allOf(
        change.row,
        schema == null ? null : new FieldPath("after", new JsonReader()).typeIn(schema));
  }

  private Map<String, String> add(
      List<Leaf> leaves, RecordSample.Item item, @Nullable String recordKey) {
    Map<String, String> row = new HashMap<>();
    if (leaves.isEmpty()) {
      return row;
    }
    for (Leaf leaf :
        Stream.concat(leaves.stream(), Leaf.ofHeaders(item.record()).stream()).toList()) {
      Column column =
          columns.size() < MAX_COLUMNS
              ? columns.computeIfAbsent(leaf.path(), Column::new)
              : columns.get(leaf.path());
      String text = leaf.text();
      if (column != null && text != null && !text.isEmpty()) {
        column.add(rows, text, recordKey);
        row.put(leaf.path(), text);
      }
    }
    rows++;
    return row;
  }

  Collection<Column> columns() {
    return columns.values();
  }

  Optional<Column> column(String path) {
    return Optional.ofNullable(Names.find(columns, path));
  }

  boolean isComplete(Column column) {
    return column.rows >= RecordSample.NEARLY_ALL * rows;
  }

  /**
   * The columns that a configuration can name. A column inside an array qualifies only if that
   * array is {@code each}, whose elements are the events.
   */
  List<Column> usable(@Nullable String each) {
    return columns().stream()
        .filter(Column::canBeNamed)
        .filter(
            column ->
                !(each != null && column.path.startsWith(each + "[].")
                        ? column.path.substring(each.length() + 2)
                        : column.path)
                    .contains("[]"))
        .toList();
  }
}
