package dev.holdfast.app.files;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.holdfast.serdes.shared.Names;
import dev.holdfast.serdes.shared.Rejection;
import dev.holdfast.serdes.shared.Rejection.Reason;
import dev.holdfast.serdes.shared.Text;
import dev.holdfast.serdes.shared.Utf8;
import dev.holdfast.serdes.shared.input.Amounts;
import dev.holdfast.serdes.shared.input.Field;
import dev.holdfast.serdes.shared.input.Fields;
import dev.holdfast.serdes.shared.input.Pieces;
import dev.holdfast.serdes.shared.input.Scalars;
import dev.holdfast.serdes.shared.time.ReadTime;
import dev.holdfast.serdes.shared.time.Times;
import dev.holdfast.serdes.shared.tree.Marker;
import dev.holdfast.serdes.shared.tree.Struct;
import dev.holdfast.serdes.shared.tree.Wanted;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.List;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * Decodes a CSV row into the shape that its stream reads from its topic, with numbers and times in
 * their standard forms. So {@code replay} reads exactly what {@code send} would produce.
 */
final class CsvDecoder {
  private static final Pattern ROUNDED_ID = Pattern.compile("\\d(?:[.,]\\d+)?E\\+\\d+");
  private static final Pattern TOTAL = Pattern.compile("(?i)(grand |sub)?totals?:?");

  /** One member of the event, and the fields that read its column. */
  private record Member(Wanted.Member name, int index, List<Field> fields, boolean isLabel) {}

  private final CsvHeader header;
  private final Fields fields;
  private final Pieces pieces;
  private final List<Member> members = new ArrayList<>();
  private final Wanted.Member labelsMember;
  private final List<Integer> otherLabels;
  private final Amounts amounts;
  private final CsvNumbers numbers;
  private final Times.@Nullable DateOrder dateOrder;

  CsvDecoder(
      CsvHeader header, CsvNumbers numbers, Times.@Nullable DateOrder dateOrder, Fields fields)
      throws IOException {
    this.header = header;
    this.fields = fields;
    this.pieces = new Pieces(fields);
    this.amounts = new Amounts(fields.mapping(), true);
    this.numbers = numbers;
    this.dateOrder = dateOrder;
    this.labelsMember = Wanted.Member.named("labels");
    List<CsvHeader.Column> columns = header.columnsOf(fields);
    this.otherLabels = fields.mapping().isNative() ? header.labelsBeside(columns) : List.of();
    columns.forEach(this::addMember);
  }

  private void addMember(CsvHeader.Column column) {
    Field field = column.field();
    boolean isLabel =
        fields.mapping().isNative() && field.named() && field.role() != Field.Role.MARKER;
    Wanted.Member name = Wanted.Member.named(column.name());
    for (Member known : members) {
      if (known.isLabel == isLabel && known.name.name().equals(column.name())) {
        known.fields.add(field);
        return;
      }
    }
    members.add(new Member(name, column.index(), new ArrayList<>(List.of(field)), isLabel));
  }

  FileRecord record(List<String> cells) {
    if ((cells.size() > header.size() && !isBlank(cells.subList(header.size(), cells.size())))
        || (cells.size() == 1 && header.size() > 1)) {
      return FileRecord.unreadable(
          new Rejection(
              Reason.MALFORMED,
              "the row has " + cells.size() + " cells, but the header has " + header.size()));
    }
    return isToSend -> pieces.ofDecoded(event(cells, isToSend));
  }

  static boolean isBlank(List<String> cells) {
    for (String cell : cells) {
      if (!cell.isBlank()) {
        return false;
      }
    }
    return true;
  }

  private Struct event(List<String> cells, boolean isToSend) {
    Struct event = new Struct(members.size());
    Struct labels = new Struct(0);
    for (int i = 0; isToSend && i < otherLabels.size(); i++) {
      String text = text(cells, otherLabels.get(i));
      if (!text.isEmpty()) {
        labels.add(header.name(otherLabels.get(i)), text);
      }
    }
    for (Member member : members) {
      Object value = value(cells, member);
      if (value != Marker.ABSENT) {
        (member.isLabel ? labels : event).add(member.name, value);
      }
    }
    if (labels.size() > 0) {
      event.add(labelsMember, labels);
    }
    return event;
  }

  /** A cell that is both a label and an amount or a time may need both its text and its value. */
  private Object value(List<String> cells, Member member) {
    Object plain = Marker.ABSENT;
    Object text = Marker.ABSENT;
    for (Field field : member.fields) {
      // The field may be inside the cell's JSON.
      Object value =
          field.name().equals(member.name.name())
              ? value(cells, member.index, field)
              : text(cells, member.index);
      if (field.role() == Field.Role.NUMBER || field.role() == Field.Role.TIME) {
        plain = plain == Marker.ABSENT || fields.isUsed(field) ? value : plain;
      } else if (text == Marker.ABSENT || field.role() == Field.Role.KEY) {
        text = value;
      }
    }
    return plain == Marker.ABSENT || plain.equals(text)
        ? text
        : text == Marker.ABSENT ? plain : new Struct(2).add("text", text).add(Scalars.PLAIN, plain);
  }

  /** For an unreadable cell, returns a rejection that is thrown only if the value is read. */
  private Object value(List<String> cells, int index, Field field) {
    try {
      String text = text(cells, index);
      if (text.isEmpty()) {
        // An empty cell is null in a column that the configuration names. A default field, such as
        // delta or time, may be absent but not null.
        return field.named() && (field.role() != Field.Role.KEY || fields.mapping().isTable())
            ? Marker.NULL
            : Marker.ABSENT;
      }
      return switch (field.role()) {
        case KEY -> key(text);
        case NUMBER ->
            fields.isUsed(field) ? numbers.plain(amounts.withoutCurrency(field, text)) : text;
        case TIME -> time(field, text);
        default -> text;
      };
    } catch (Rejection rejection) {
      return rejection;
    }
  }

  /** Applies {@code --date-order}. The stream reads times itself, but does not know that order. */
  private Object time(Field field, String text) {
    if (dateOrder == null || Names.find(fields.mapping().times(), field.name()) != null) {
      return text;
    }
    try {
      ReadTime time = Times.read(text, dateOrder);
      return time.isGuessed() ? text : time;
    } catch (Rejection unreadable) {
      return text;
    }
  }

  private static String text(List<String> cells, int index) {
    String cell = index < cells.size() ? cells.get(index) : "";
    if (Utf8.isAscii(cell)) {
      return cell.strip();
    }
    byte[] bytes = cell.getBytes(StandardCharsets.ISO_8859_1);
    if (!Utf8.isValid(bytes)) {
      throw Utf8.invalid();
    }
    return new String(bytes, UTF_8).strip();
  }

  private static String key(String text) {
    if (text.indexOf('+') >= 0 && ROUNDED_ID.matcher(text).matches()) {
      throw new Rejection(
          Reason.BAD_KEY,
          "the key "
              + Text.quote(text)
              + " looks like a long id that a spreadsheet has rounded; save that column as text");
    }
    // Check the first letter, so that most keys need not be matched against the pattern.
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
