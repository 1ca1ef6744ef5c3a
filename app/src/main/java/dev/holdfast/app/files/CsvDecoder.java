package dev.holdfast.app.files;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.holdfast.serdes.shared.Json;
import dev.holdfast.serdes.shared.Rejection;
import dev.holdfast.serdes.shared.Rejection.Reason;
import dev.holdfast.serdes.shared.Text;
import dev.holdfast.serdes.shared.Utf8;
import dev.holdfast.serdes.shared.input.Amounts;
import dev.holdfast.serdes.shared.input.Field;
import dev.holdfast.serdes.shared.input.Fields;
import dev.holdfast.serdes.shared.input.Row;
import dev.holdfast.serdes.shared.input.Times;
import dev.holdfast.topology.shared.Replay;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** Decodes the cells of a CSV row, and makes its numbers and times plain. */
final class CsvDecoder {
  private static final Pattern ROUNDED_ID = Pattern.compile("\\d(?:[.,]\\d+)?E\\+\\d+");
  private static final Pattern TOTAL = Pattern.compile("(?i)(grand |sub)?totals?:?");

  private final CsvHeader header;
  private final Fields fields;
  private final List<CsvHeader.Column> columns;
  private final List<Integer> labels;
  private final Amounts amounts;
  private final CsvNumbers numbers;
  private final Times.@Nullable DateOrder dateOrder;

  CsvDecoder(
      CsvHeader header, CsvNumbers numbers, Times.@Nullable DateOrder dateOrder, Fields fields)
      throws IOException {
    this.header = header;
    this.fields = fields;
    this.columns = header.columnsOf(fields);
    this.labels = fields.mapping().isNative() ? header.labelsBeside(columns) : List.of();
    this.amounts = new Amounts(fields.mapping(), true);
    this.numbers = numbers;
    this.dateOrder = dateOrder;
  }

  FileRecord record(List<String> cells) {
    if ((cells.size() > header.size() && !isBlank(cells.subList(header.size(), cells.size())))
        || (cells.size() == 1 && header.size() > 1)) {
      return new FileRecord.Unreadable(
          new Rejection(
              Reason.MALFORMED,
              "the row has " + cells.size() + " cells, but the header has " + header.size()));
    }
    return new FileRecord() {
      @Override
      public void applyTo(Replay replay) {
        replay.apply(
            row -> columns.forEach(column -> row.put(column.field(), value(cells, column))));
      }

      @Override
      public void sendTo(Consumer<byte[]> sender) {
        List<Rejection> unreadable = new ArrayList<>();
        byte[] json = toJson(cells, unreadable);
        try {
          sender.accept(json);
        } catch (Rejection rejection) {
          // The cell's own rejection names the cause better than that of its stand-in.
          Rejection cause = unreadable.isEmpty() ? rejection : unreadable.get(0);
          throw unreadable.isEmpty() || rejection.metrics().isEmpty()
              ? cause
              : cause.by(rejection.metrics());
        }
      }
    };
  }

  static boolean isBlank(List<String> cells) {
    for (String cell : cells) {
      if (!cell.isBlank()) {
        return false;
      }
    }
    return true;
  }

  /** The cell as a {@link Row} holds it. One that cannot be read rejects only what reads it. */
  private Object value(List<String> cells, CsvHeader.Column column) {
    Field field = column.field();
    try {
      String text = text(cells, column.index());
      if (text.isEmpty()) {
        // An event's own amount or time may be left out, but not be null.
        return field.named() && (field.role() != Field.Role.KEY || fields.mapping().isTable())
            ? Row.Marker.NULL
            : Row.Marker.ABSENT;
      }
      return switch (field.role()) {
        case KEY -> key(text);
        case NUMBER ->
            fields.isUsed(field) ? numbers.plain(amounts.withoutCurrency(field, text)) : text;
        case TIME -> Times.parse(text, dateOrder);
        default -> text;
      };
    } catch (Rejection rejection) {
      return rejection;
    }
  }

  /**
   * The row in the shape that the stream reads from its topic. A cell that a metric cannot read
   * becomes an object, which that metric alone refuses.
   */
  private byte[] toJson(List<String> cells, List<Rejection> unreadable) {
    ObjectNode json = Json.object();
    boolean isNative = fields.mapping().isNative();
    for (int index : labels) {
      String text = text(cells, index);
      if (!text.isEmpty()) {
        json.withObjectProperty("labels").put(header.name(index), text);
      }
    }
    for (CsvHeader.Column column : columns) {
      Field field = column.field();
      Object value = value(cells, column);
      if (value == Row.Marker.ABSENT) {
        continue;
      }
      ObjectNode parent =
          isNative && field.named() && field.role() != Field.Role.MARKER
              ? json.withObjectProperty("labels")
              : json;
      if (!(value instanceof Rejection rejection)) {
        parent.put(field.name(), value == Row.Marker.NULL ? null : value.toString());
      } else if (field.role() == Field.Role.KEY) {
        throw rejection;
      } else if (fields.isUsed(field)) {
        unreadable.add(rejection);
        parent.putObject(field.name()).put("unreadable", cells.get(column.index()));
      } else {
        parent.put(field.name(), text(cells, column.index()));
      }
    }
    return Json.bytes(json);
  }

  private static String text(List<String> cells, int index) {
    String cell = index < cells.size() ? cells.get(index) : "";
    if (isAscii(cell)) {
      return cell.strip();
    }
    byte[] bytes = cell.getBytes(StandardCharsets.ISO_8859_1);
    if (!Utf8.isValid(bytes)) {
      throw Utf8.invalid();
    }
    return new String(bytes, UTF_8).strip();
  }

  private static boolean isAscii(String cell) {
    int seen = 0;
    for (int i = 0; i < cell.length(); i++) {
      seen |= cell.charAt(i);
    }
    return seen < 0x80;
  }

  private static String key(String text) {
    if (text.indexOf('+') >= 0 && ROUNDED_ID.matcher(text).matches()) {
      throw new Rejection(
          Reason.BAD_KEY,
          "the key "
              + Text.quote(text)
              + " looks like a long id that a spreadsheet has rounded; save that column as text");
    }
    // A row of totals starts with a capital, and checking that spares most keys the pattern.
    if ("GST".indexOf(text.charAt(0)) >= 0 && TOTAL.matcher(text).matches()) {
      throw new Rejection(
          Reason.BAD_KEY,
          "the key "
              + Text.quote(text)
              + " looks like a row of totals; remove it, or send such a key as JSON");
    }
    return text;
  }
}
