package dev.holdfast.serdes.shared.input;

import dev.holdfast.serdes.InputMapping;
import dev.holdfast.serdes.shared.Limits;
import dev.holdfast.serdes.shared.Rejection;
import dev.holdfast.serdes.shared.Text;
import dev.holdfast.serdes.shared.Utf8;
import dev.holdfast.serdes.shared.feeds.Feed;
import dev.holdfast.serdes.shared.time.ReadTime;
import dev.holdfast.serdes.shared.tree.Marker;
import java.time.Instant;
import java.util.List;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * A row's fields as amounts, labels and times. Each is read only when a metric asks for it, and
 * throws a {@link Rejection} only then.
 */
public final class Values {
  private static final String LEFT_OUT =
      "A change left out a column that the metric reads, so its row is no longer counted; see the rejected topic.";
  private static final String CURRENCIES =
      "Amounts in different currencies were added up; set currency under input, or group by the currency.";

  private static final Pattern BASE64 =
      Pattern.compile("(?:[A-Za-z0-9+/]{4}){0,20}[A-Za-z0-9+/]{2}[A-Za-z0-9+/=]{2}");

  private static final List<String> NO_LABEL = List.of("");

  private final Row row;
  private final Amounts amounts;
  private final InputMapping mapping;

  private final Fields fields;
  private @Nullable String doubt;

  Values(Row row, Fields fields, Amounts amounts) {
    this.row = row;
    this.fields = fields;
    this.mapping = fields.mapping();
    this.amounts = amounts;
  }

  /** Why what was read since the last call may be wrong, or null. */
  public @Nullable String takeDoubt() {
    String taken = doubt;
    doubt = null;
    return taken;
  }

  /** Finite, and of either sign. */
  public double amount(Field field) {
    Object value = get(field);
    if (value instanceof Number number) {
      return number.doubleValue();
    }
    double plain = value instanceof String text ? Amounts.parseShort(text) : Double.NaN;
    if (!Double.isNaN(plain)) {
      return plain;
    }
    if (value instanceof Money money && !amounts.addsUp(field, money) && !readsCurrencyOf(field)) {
      doubt = CURRENCIES;
    }
    // A native event without a delta counts 1. A record with a schema cannot omit a field, so there
    // a null delta counts 1 too.
    if (!field.named()
        && (value == Marker.ABSENT || (value == Marker.NULL && mapping.decoder().isPresent()))) {
      return 1;
    }
    if (value == Marker.NULL && mapping.isTable()) {
      return 0;
    }
    if (value == Marker.NULL && !field.named()) {
      throw field.reject("delta is null; leave it out to mean 1");
    }
    double amount = Double.parseDouble(number(field, value));
    if (!Double.isFinite(amount)) {
      throw field.reject("delta must be finite");
    }
    return amount;
  }

  /** Whether a field that the user has named is NULL, in the sense of SQL. */
  public boolean isNull(Field field) {
    return field.named() && get(field) == Marker.NULL;
  }

  private boolean readsCurrencyOf(Field money) {
    return fields.mentions(money.name() + ".currency_code")
        || fields.mentions(money.name() + ".currencyCode");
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
    if (value instanceof String) {
      return List.of(label(field, value));
    }
    if (value instanceof List<?> elements) {
      return elements.stream().map(element -> label(field, element)).distinct().toList();
    }
    return row.has(field) ? List.of(label(field, value)) : NO_LABEL;
  }

  static String label(Field field, Object value) {
    String text = value == Marker.NULL ? "" : Row.textOf(field, value);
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
    return mapping.isTable()
        && (row.get(field) == Marker.NULL || (row.omitsNulls && !row.has(field)));
  }

  /**
   * The time in the field or, with none, that of the change. Null if the record's timestamp stands
   * in.
   */
  public @Nullable Instant time(@Nullable Field field) {
    if (field == null || (!field.named() && !row.has(field))) {
      return row.changeTime;
    }
    ReadTime time = fields.times(field).read(get(field));
    // An event far in the future is rejected later, so its guessed unit need not put the estimates
    // in doubt.
    if (time.isGuessed() && time.utc().getEpochSecond() <= TimeField.LAST_USUAL) {
      judge(field, time);
    }
    return time.in(mapping.zone());
  }

  /** The value as a time to compare with. */
  Instant timeOf(Field field, Object value) {
    ReadTime time = fields.times(field).read(value);
    if (time.isGuessed()) {
      judge(field, time);
    }
    return time.in(mapping.zone());
  }

  private void judge(Field field, ReadTime guess) {
    String reason = fields.times(field).doubtOf(guess);
    doubt = reason == null ? doubt : reason;
  }

  /**
   * The field's value. Throws a {@link Rejection} for a column that the feed should have sent, but
   * left out.
   */
  Object get(Field field) {
    Object value = row.get(field);
    Feed feed = fields.feed;
    if (feed != null && value == Marker.ABSENT) {
      if (row.omitsNulls || field.isOfHeader()) {
        return Marker.NULL;
      }
      throw field
          .reject(
              "the row has no column %s. If its table has one, %s"
                  .formatted(Text.quote(field.name()), feed.remedyForLeftOut()))
          .withDoubt(LEFT_OUT);
    }
    if (isLeftOut(field)) {
      throw field
          .reject(
              "Debezium left out the column "
                  + Text.quote(field.name())
                  + "; set REPLICA IDENTITY FULL on the table")
          .withDoubt(LEFT_OUT);
    }
    return value;
  }

  boolean isLeftOut(Field field) {
    return mapping.isTable() && Placeholders.isOne(row.get(field));
  }

  boolean looksLikeBase64(String text) {
    return mapping.isTable() && BASE64.matcher(text).matches();
  }
}
