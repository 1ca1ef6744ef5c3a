package dev.holdfast.app.files;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.stream.Collectors.joining;
import static java.util.stream.Collectors.toSet;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.holdfast.serdes.Event;
import dev.holdfast.serdes.shared.Json;
import dev.holdfast.serdes.shared.Names;
import dev.holdfast.serdes.shared.Rejection;
import dev.holdfast.serdes.shared.Rejection.Reason;
import dev.holdfast.serdes.shared.Text;
import dev.holdfast.serdes.shared.Utf8;
import dev.holdfast.serdes.shared.input.Field;
import dev.holdfast.serdes.shared.input.Fields;
import dev.holdfast.serdes.shared.input.Row;
import dev.holdfast.serdes.shared.input.Times;
import dev.holdfast.topology.EventStream;
import dev.holdfast.topology.shared.Intake;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Decodes the cells of a CSV row, and makes its numbers and times plain. */
final class CsvDecoder {
  private static final Pattern ROUNDED_ID = Pattern.compile("\\d(?:[.,]\\d+)?E\\+\\d+");
  private static final Pattern TOTAL = Pattern.compile("(?i)(grand |sub)?totals?:?");

  private record Column(int index, Field field) {}

  /** In the native shape, every column that is not a field is a label. */
  private record LabelColumn(int index, String name) {}

  private final List<String> header;
  private final List<Column> columns = new ArrayList<>();
  private final List<LabelColumn> labels = new ArrayList<>();
  private final CsvNumbers numbers;
  private final Times.@Nullable DateOrder dateOrder;
  private final Row row;

  CsvDecoder(
      List<String> header,
      CsvNumbers numbers,
      Times.@Nullable DateOrder dateOrder,
      EventStream stream)
      throws IOException {
    this.header = header;
    this.numbers = numbers;
    this.dateOrder = dateOrder;
    List<Field> fields = new Fields(Intake.mappingOf(stream)).list();
    row = new Row(fields);
    for (Field field : fields) {
      indexOf(field.name(), field.required() || field.role() == Field.Role.LABEL)
          .ifPresent(index -> columns.add(new Column(index, field)));
    }
    if (stream.input().isNative()) {
      addLabelColumns(Intake.labelsOf(stream));
    }
  }

  private void addLabelColumns(List<String> grouped) throws IOException {
    for (String label : grouped) {
      labels.add(new LabelColumn(indexOf(label, true).orElseThrow(), label));
    }
    Set<Integer> taken =
        Stream.concat(columns.stream().map(Column::index), labels.stream().map(LabelColumn::index))
            .collect(toSet());
    for (int index = 0; index < header.size(); index++) {
      if (!header.get(index).isBlank() && !taken.contains(index)) {
        labels.add(new LabelColumn(index, name(header.get(index))));
      }
    }
  }

  static String keyColumn(EventStream stream) {
    return new Fields(stream.input()).key().name();
  }

  static boolean isHeader(List<String> names, EventStream stream) {
    return !stream.input().isDebezium() && !indexesOf(names, keyColumn(stream)).isEmpty();
  }

  private Optional<Integer> indexOf(String field, boolean required) throws IOException {
    List<Integer> found = indexesOf(header, field);
    if (found.size() > 1 || (found.isEmpty() && required)) {
      throw new IOException(
          "its header has %s column %s among %s"
              .formatted(
                  found.isEmpty() ? "no" : "more than one",
                  Text.quote(field),
                  header.stream().map(name -> Text.quote(name(name))).collect(joining(", "))));
    }
    return found.stream().findFirst();
  }

  private static List<Integer> indexesOf(List<String> names, String field) {
    return IntStream.range(0, names.size())
        .filter(i -> Names.matchHeading(name(names.get(i)), field))
        .boxed()
        .toList();
  }

  private static String name(String cell) {
    return new String(cell.getBytes(StandardCharsets.ISO_8859_1), UTF_8).strip();
  }

  FileRecord record(List<String> cells) {
    return new FileRecord() {
      @Override
      public @Nullable Event toEvent(Intake intake) {
        decode(cells);
        return intake.map(row);
      }

      @Override
      public byte[] toBytes() {
        decode(cells);
        return toJson();
      }
    };
  }

  private void decode(List<String> cells) {
    if (cells.stream().skip(header.size()).anyMatch(cell -> !cell.isBlank())
        || (cells.size() == 1 && header.size() > 1)) {
      throw new Rejection(
          Reason.MALFORMED,
          "the row has " + cells.size() + " cells, but the header has " + header.size());
    }
    row.clear();
    for (Column column : columns) {
      String text = text(cells, column.index());
      if (!text.isEmpty()) {
        row.put(
            column.field(),
            switch (column.field().role()) {
              case KEY -> key(text);
              case DELTA -> numbers.plain(text);
              case TIME -> Times.parse(text, dateOrder);
              default -> text;
            });
      }
    }
    for (LabelColumn label : labels) {
      String text = text(cells, label.index());
      if (!text.isEmpty()) {
        row.addLabel(label.name(), text);
      }
    }
  }

  /** The row in the shape that the stream reads from its topic. */
  private byte[] toJson() {
    ObjectNode json = Json.object();
    // A column can be both the amount and a label. The plain number must be the one that stays.
    columns.stream()
        .map(Column::field)
        .sorted(Comparator.comparing(field -> field.role() == Field.Role.DELTA))
        .filter(field -> row.text(field) != null)
        .forEach(field -> json.put(field.name(), row.text(field)));
    row.labels()
        .forEach(label -> json.withObjectProperty("labels").put(label.getKey(), label.getValue()));
    return Json.bytes(json);
  }

  private static String text(List<String> cells, int index) {
    byte[] bytes =
        (index < cells.size() ? cells.get(index) : "").getBytes(StandardCharsets.ISO_8859_1);
    if (!Utf8.isValid(bytes)) {
      throw Utf8.invalid();
    }
    return new String(bytes, UTF_8).strip();
  }

  private static String key(String text) {
    if (ROUNDED_ID.matcher(text).matches()) {
      throw new Rejection(
          Reason.BAD_KEY,
          "the key "
              + Text.quote(text)
              + " looks like a long id that a spreadsheet has rounded; save that column as text");
    }
    if (TOTAL.matcher(text).matches() && Character.isUpperCase(text.charAt(0))) {
      throw new Rejection(
          Reason.BAD_KEY,
          "the key "
              + Text.quote(text)
              + " looks like a row of totals; remove it, or send such a key as JSON");
    }
    return text;
  }
}
