package dev.holdfast.app.files;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.stream.Collectors.joining;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.holdfast.serdes.InputMapping;
import dev.holdfast.serdes.internal.Json;
import dev.holdfast.serdes.internal.Rejection;
import dev.holdfast.serdes.internal.Rejection.Reason;
import dev.holdfast.serdes.internal.Text;
import dev.holdfast.serdes.internal.Times;
import dev.holdfast.serdes.internal.Utf8;
import dev.holdfast.topology.EventStream;
import dev.holdfast.topology.internal.engine.Intake;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.function.UnaryOperator;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** Turns CSV rows into JSON in the shape that the stream reads, with plain numbers and times. */
final class CsvRows {
  private static final Pattern ROUNDED_ID = Pattern.compile("\\d(?:[.,]\\d+)?E\\+\\d+");
  private static final Pattern TOTAL = Pattern.compile("(?i)(grand |sub)?totals?:?");

  private enum Role {
    KEY,
    DELTA,
    TIME,
    TEXT,
    NESTED_LABEL
  }

  private record Column(int index, String field, Role role) {}

  private final List<String> header;
  private final List<Column> columns = new ArrayList<>();
  private final CsvNumbers numbers;
  private final Times.@Nullable DateOrder dateOrder;

  CsvRows(
      List<String> header,
      CsvNumbers numbers,
      Times.@Nullable DateOrder dateOrder,
      EventStream stream)
      throws IOException {
    this.header = header;
    this.numbers = numbers;
    this.dateOrder = dateOrder;
    InputMapping input = stream.input();
    boolean own = input.isNative();
    add(keyColumn(stream), Role.KEY, true);
    add(own ? "delta" : input.delta().orElse(null), Role.DELTA, !own);
    add(own ? "time" : input.time().orElse(null), Role.TIME, !own);
    add(own ? "op" : input.opField().orElse(null), Role.TEXT, !own);
    add(own ? "prefix" : null, Role.TEXT, false);
    add(own ? "all" : null, Role.TEXT, false);
    for (String label : Intake.labelsOf(stream)) {
      add(label, own ? Role.NESTED_LABEL : Role.TEXT, true);
    }
    for (int index = 0; own && index < header.size(); index++) {
      int unclaimed = index;
      if (!header.get(index).isBlank()
          && columns.stream().noneMatch(column -> column.index() == unclaimed)) {
        columns.add(new Column(index, name(header.get(index)), Role.NESTED_LABEL));
      }
    }
  }

  static String keyColumn(EventStream stream) {
    return stream.input().key().orElse("key");
  }

  static boolean isHeader(List<String> names, EventStream stream) {
    return !stream.input().isDebezium() && !indexesOf(names, keyColumn(stream)).isEmpty();
  }

  private void add(@Nullable String field, Role role, boolean required) throws IOException {
    List<Integer> found = field == null ? List.of() : indexesOf(header, field);
    if (field != null && (found.size() > 1 || (found.isEmpty() && required))) {
      throw new IOException(
          "its header has "
              + (found.isEmpty() ? "no" : "more than one")
              + " column "
              + Text.quote(field)
              + " among "
              + header.stream().map(name -> Text.quote(name(name))).collect(joining(", ")));
    }
    if (field != null && !found.isEmpty()) {
      columns.add(new Column(found.get(0), field, role));
    }
  }

  /** "Product ID" serves for product_id. */
  private static List<Integer> indexesOf(List<String> names, String field) {
    UnaryOperator<String> plain = name -> name.toLowerCase(Locale.ROOT).replaceAll("[\\h_-]", "");
    return IntStream.range(0, names.size())
        .filter(i -> plain.apply(name(names.get(i))).equals(plain.apply(field)))
        .boxed()
        .toList();
  }

  private static String name(String cell) {
    return new String(cell.getBytes(StandardCharsets.ISO_8859_1), UTF_8).strip();
  }

  byte[] toJson(List<String> cells) {
    if (cells.stream().skip(header.size()).anyMatch(cell -> !cell.isBlank())
        || (cells.size() == 1 && header.size() > 1)) {
      throw new Rejection(
          Reason.MALFORMED,
          "the row has " + cells.size() + " cells, but the header has " + header.size());
    }
    ObjectNode json = Json.object();
    for (Column column : columns) {
      String text = column.index() < cells.size() ? text(cells.get(column.index())) : "";
      if (text.isEmpty()) {
        continue;
      }
      switch (column.role()) {
        case KEY -> json.put(column.field(), key(text));
        case DELTA -> json.put(column.field(), numbers.plain(text));
        case TIME -> json.put(column.field(), Times.parse(text, dateOrder).toString());
        case TEXT -> json.put(column.field(), text);
        case NESTED_LABEL -> json.withObjectProperty("labels").put(column.field(), text);
      }
    }
    return Json.bytes(json);
  }

  private static String text(String cell) {
    byte[] bytes = cell.getBytes(StandardCharsets.ISO_8859_1);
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
