package dev.holdfast.serdes.shared.input;

import dev.holdfast.serdes.InputMapping;
import dev.holdfast.serdes.shared.Limits;
import dev.holdfast.serdes.shared.Rejection;
import dev.holdfast.serdes.shared.Text;
import dev.holdfast.serdes.shared.Utf8;
import java.time.Instant;
import java.util.List;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * A row's fields as amounts, labels and times. Each is read only when a metric asks for it, and
 * throws a {@link Rejection} only then.
 */
public final class Values {
  /**
   * What Debezium writes for a large value that an update left unchanged: as text, and as bytes.
   */
  private static final List<String> UNAVAILABLE =
      List.of("__debezium_unavailable_value", "X19kZWJleml1bV91bmF2YWlsYWJsZV92YWx1ZQ==");

  private static final Pattern BASE64 =
      Pattern.compile("(?:[A-Za-z0-9+/]{4}){0,20}[A-Za-z0-9+/]{2}[A-Za-z0-9+/=]{2}");

  /** As days these reach past the year 9999, and as seconds they are all early in 1970. */
  private static final Pattern DAYS = Pattern.compile("[1-9]\\d{0,6}");

  private static final List<String> NO_LABEL = List.of("");

  private final Row row;
  private final Amounts amounts;
  private final InputMapping mapping;

  Values(Row row, InputMapping mapping, Amounts amounts) {
    this.row = row;
    this.mapping = mapping;
    this.amounts = amounts;
  }

  /** Finite, and of either sign. */
  public double amount(Field field) {
    Object value = get(field);
    double plain = value instanceof String text ? Amounts.parseShort(text) : Double.NaN;
    if (!Double.isNaN(plain)) {
      return plain;
    }
    // A schema has all of its fields in every record, so null is how it leaves one out.
    if (!field.named()
        && (value == Row.Marker.ABSENT
            || (value == Row.Marker.NULL && mapping.decoder().isPresent()))) {
      return 1;
    }
    if (value == Row.Marker.NULL && mapping.isTable()) {
      return 0;
    }
    if (value == Row.Marker.NULL && !field.named()) {
      throw field.reject("delta is null; leave it out to mean 1");
    }
    double amount =
        value instanceof Double number ? number : Double.parseDouble(number(field, value));
    if (!Double.isFinite(amount)) {
      throw field.reject("delta must be finite");
    }
    return amount;
  }

  /** The value's text, which is that of a number. */
  String number(Field field, Object value) {
    String text = plain(field, value);
    if (Amounts.isNumber(text)) {
      return text;
    }
    throw field.reject(
        looksLikeBase64(text)
            ? "the column %s holds %s, which is not a number. If it is a base64 decimal, no schema gives its scale: set decimal.handling.mode to string or double on the connector, or value.converter.schemas.enable to true"
                .formatted(Text.quote(field.name()), Text.quote(text))
            : (field.named() ? "the field " + Text.quote(field.name()) : "delta")
                + " must be a number, but is "
                + Text.quote(text));
  }

  /** The value's text, without any currency. */
  String plain(Field field, Object value) {
    return amounts.plain(field, Row.textOf(field, value));
  }

  /**
   * The label's distinct values: one, unless it is an array. An absent one is "", as in Prometheus.
   */
  public List<String> labels(Field field) {
    Object value = row.kind == Row.Kind.NATIVE ? row.get(field) : get(field);
    if (row.isUnicode && value instanceof String text && text.length() <= Limits.LABEL_CHARS) {
      return List.of(text);
    }
    if (value instanceof List<?> elements) {
      return elements.stream().map(element -> label(field, element)).distinct().toList();
    }
    return row.has(field) ? List.of(label(field, value)) : NO_LABEL;
  }

  static String label(Field field, Object value) {
    String text = value == Row.Marker.NULL ? "" : Row.textOf(field, value);
    if (text.length() > Limits.LABEL_CHARS) {
      throw Limits.exceeded(
          "the label " + Text.quote(field.name()), Limits.LABEL_CHARS, "characters");
    }
    if (!Utf8.canEncode(text)) {
      throw field.reject("the label " + Text.quote(field.name()) + " is not valid Unicode");
    }
    return text;
  }

  /** Whether the row of a table has NULL there. */
  public boolean isNullColumn(Field field) {
    return mapping.isTable() && row.get(field) == Row.Marker.NULL;
  }

  /**
   * The time in the field or, with none, that of the change. Null if the record's timestamp stands
   * in.
   */
  public @Nullable Instant time(@Nullable Field field) {
    return field == null || (!field.named() && !row.has(field))
        ? row.changeTime
        : timeOf(field, get(field));
  }

  Instant timeOf(Field field, Object value) {
    if (value instanceof Instant time) {
      return time;
    }
    String text = Row.textOf(field, value);
    if (mapping.isTable() && text.length() < 8 && DAYS.matcher(text).matches()) {
      throw field.reject(
          "the time "
              + Text.quote(text)
              + " could be seconds, or days as Debezium writes a date; set value.converter.schemas.enable to true");
    }
    return Times.parse(text, null);
  }

  /** The value, unless it is a column that Debezium should have sent and did not. */
  Object get(Field field) {
    Object value = row.get(field);
    if (mapping.isDebezium() && value == Row.Marker.ABSENT) {
      throw field.reject("the row has no column " + Text.quote(field.name()));
    }
    if (mapping.isTable() && isUnavailable(value)) {
      throw field.reject(
          "Debezium left out the column "
              + Text.quote(field.name())
              + "; set REPLICA IDENTITY FULL on the table");
    }
    return value;
  }

  boolean isLeftOut(Field field) {
    return mapping.isTable() && isUnavailable(row.get(field));
  }

  static boolean isUnavailable(Object value) {
    return value instanceof List<?> elements
        ? elements.stream().anyMatch(Values::isUnavailable)
        : value instanceof String && UNAVAILABLE.contains(value);
  }

  boolean looksLikeBase64(String text) {
    return mapping.isTable() && BASE64.matcher(text).matches();
  }
}
