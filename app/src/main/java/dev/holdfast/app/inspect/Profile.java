package dev.holdfast.app.inspect;

import dev.holdfast.serdes.shared.Names;
import dev.holdfast.serdes.shared.input.Leaf;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** The fields of a sample's events or, inside Debezium's envelope, of its rows. */
final class Profile {
  /** A map whose keys are data would give fields without end. */
  private static final int MAX_COLUMNS = 500;

  private static final List<Pattern> ENVELOPE =
      Stream.of("op", "source\\..*", "(after|before)(\\..*)?").map(Pattern::compile).toList();
  private static final String AFTER = "after.";

  final RecordSample sample;
  final RecordKeys keys;
  final boolean isDebezium;
  private final Map<String, Column> columns = new LinkedHashMap<>();

  /**
   * The rows that Debezium created before it first deleted one. No two have the same primary key.
   */
  final List<Map<String, String>> newRows = new ArrayList<>();

  int rows;

  Profile(RecordSample sample) {
    this.sample = sample;
    this.keys = RecordKeys.of(sample);
    this.isDebezium =
        2 * sample.items.stream().filter(Profile::isChange).count()
            > sample.items.stream().filter(item -> !item.leaves().isEmpty()).count();
    boolean sawDelete = false;
    for (int i = 0; i < sample.items.size(); i++) {
      List<Leaf> leaves = sample.items.get(i).leaves();
      Map<String, String> row = add(isDebezium ? rowOf(leaves) : leaves, keys.names().get(i));
      sawDelete |= has(leaves, "op", "d") || has(leaves, "op", "t");
      if (isDebezium && !sawDelete && (has(leaves, "op", "c") || has(leaves, "op", "r"))) {
        newRows.add(row);
      }
    }
  }

  private static boolean isChange(RecordSample.Item item) {
    return ENVELOPE.stream()
        .allMatch(path -> item.leaves().stream().map(Leaf::path).anyMatch(path.asMatchPredicate()));
  }

  private static boolean has(List<Leaf> leaves, String path, String text) {
    return leaves.contains(new Leaf(path, text));
  }

  private static List<Leaf> rowOf(List<Leaf> change) {
    return change.stream()
        .filter(leaf -> leaf.path().startsWith(AFTER))
        .map(leaf -> new Leaf(leaf.path().substring(AFTER.length()), leaf.text()))
        .toList();
  }

  private Map<String, String> add(List<Leaf> leaves, @Nullable String recordKey) {
    Map<String, String> row = new HashMap<>();
    for (Leaf leaf : leaves) {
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
    rows += leaves.isEmpty() ? 0 : 1;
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
   * Those that a configuration can name, when its events are the elements of this array, if any.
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
