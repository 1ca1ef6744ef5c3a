package dev.holdfast.app.files;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.stream.Collectors.joining;

import dev.holdfast.serdes.shared.Names;
import dev.holdfast.serdes.shared.Text;
import dev.holdfast.serdes.shared.input.Field;
import dev.holdfast.serdes.shared.input.Fields;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;
import org.apache.commons.lang3.StringUtils;

/**
 * The names of a CSV file's columns.
 *
 * @param cells as they were read, a character for each byte
 */
record CsvHeader(List<String> cells) {
  /**
   * A field's column. The name is the field's own, unless the field is a path into a column of
   * JSON, in which case it is that column's name.
   */
  record Column(int index, Field field, String name) {}

  int size() {
    return cells.size();
  }

  String name(int index) {
    return new String(cells.get(index).getBytes(StandardCharsets.ISO_8859_1), UTF_8).strip();
  }

  /** Whether one of the columns is the key's. That tells a header from a title line. */
  boolean hasKey(Fields fields) {
    return fields.mapping().feed().isEmpty()
        && fields.keys().stream().anyMatch(key -> !indexesOf(key, columnName(key)).isEmpty());
  }

  /**
   * The column of each field that has one.
   *
   * @throws IOException if a column that is needed is missing, or given twice
   */
  List<Column> columnsOf(Fields fields) throws IOException {
    List<Column> columns = new ArrayList<>();
    for (Field field : fields.columns()) {
      String name = columnName(field);
      List<Integer> found = indexesOf(field, name);
      boolean isKey = field.role() == Field.Role.KEY;
      boolean isRead = fields.isUsed(field) || isKey || field.role() == Field.Role.OP;
      boolean isNeeded = isRead && field.named() && !(isKey && fields.mapping().isFirstKey());
      if ((found.size() > 1 && isRead) || (found.isEmpty() && isNeeded)) {
        throw new IOException(
            "its header has %s column %s among %s"
                .formatted(
                    found.isEmpty() ? "no" : "more than one",
                    Text.quote(field.name()),
                    IntStream.range(0, size())
                        .mapToObj(i -> Text.quote(name(i)))
                        .collect(joining(", "))));
      }
      found.stream().findFirst().ifPresent(index -> columns.add(new Column(index, field, name)));
    }
    return columns;
  }

  /** The columns that no field reads. In the native shape, each is a label under its own name. */
  List<Integer> labelsBeside(List<Column> columns) {
    return IntStream.range(0, size()).filter(index -> isLabel(index, columns)).boxed().toList();
  }

  private boolean isLabel(int index, List<Column> columns) {
    return !cells.get(index).isBlank()
        && columns.stream()
            .noneMatch(
                column -> column.index() == index && column.field().role() != Field.Role.MARKER);
  }

  private String columnName(Field field) {
    return indexesOf(field, field.name()).isEmpty()
        ? field.name().split("[.\\[]", 2)[0]
        : field.name();
  }

  /** A marker must match closely, or a column "Deleted" would pass for Debezium's "__deleted". */
  private List<Integer> indexesOf(Field field, String wanted) {
    return IntStream.range(0, size())
        .filter(
            i ->
                field.role() == Field.Role.MARKER
                    ? Names.match(name(i), wanted)
                    : Names.matchHeading(name(i), wanted))
        .boxed()
        .toList();
  }

  /** A repeated header may start with a byte-order mark, which also leaves its quotes in place. */
  boolean isRepeatedBy(List<String> row) {
    return row.size() == size()
        && row.get(0).contains(cells.get(0))
        && row.subList(1, size()).equals(cells.subList(1, size()))
        && StringUtils.strip(row.get(0), "\u00ef\u00bb\u00bf\"").equals(cells.get(0));
  }
}
