package dev.holdfast.serdes.shared.input;

import dev.holdfast.serdes.shared.Rejection;
import dev.holdfast.serdes.shared.Text;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * The wanted fields of one record, whatever its encoding. One instance serves record after record.
 *
 * <p>A value is a {@code String}, a {@link Marker}, or the {@link Rejection} to throw if it is
 * read. An amount may also be a {@code Double}, and a time an {@code Instant}.
 */
public final class Row {
  private static final Pattern NUMBER =
      Pattern.compile("[+-]?(\\d++\\.?\\d*+|\\.\\d++)([eE][+-]?\\d++)?");

  /** Stands for a value that has no text. */
  enum Marker {
    ABSENT,
    NULL,
    OBJECT,
    ARRAY
  }

  /** What the record is. An envelope tells the changes to a table apart. */
  enum Kind {
    /** The mapping gives its op. */
    EVENT,
    UPSERT,
    DELETE,
    TRUNCATE,
    /** It has no value, so the record's key is all there is. */
    TOMBSTONE
  }

  Kind kind = Kind.EVENT;

  /** When the envelope says that the change was made. */
  @Nullable Instant changeTime;

  private final Object[] values;
  private final List<Map.Entry<String, String>> labels = new ArrayList<>();

  public Row(List<Field> fields) {
    values = new Object[fields.size()];
    Arrays.fill(values, Marker.ABSENT);
  }

  public void clear() {
    kind = Kind.EVENT;
    changeTime = null;
    Arrays.fill(values, Marker.ABSENT);
    labels.clear();
  }

  public void put(Field field, Object value) {
    values[field.slot()] = value;
  }

  /** For the native shape, whose labels are not known in advance and so have no fields. */
  public void addLabel(String name, String value) {
    labels.add(Map.entry(name, value));
  }

  public List<Map.Entry<String, String>> labels() {
    return labels;
  }

  Object get(Field field) {
    return values[field.slot()];
  }

  /** Whether the field is neither absent nor null. */
  boolean has(Field field) {
    return get(field) != Marker.ABSENT && get(field) != Marker.NULL;
  }

  /** Null if the field is absent or null. */
  public @Nullable String text(Field field) {
    return has(field) ? requireText(field) : null;
  }

  String requireText(Field field) {
    Object value = get(field);
    if (value instanceof Rejection unreadable) {
      throw unreadable;
    }
    if (value instanceof Marker) {
      throw field.reject(
          "the field "
              + Text.quote(field.name())
              + (has(field) ? " must be a string or a number" : " is missing or empty"));
    }
    return value.toString();
  }

  double requireNumber(Field field) {
    if (get(field) instanceof Double number) {
      return number;
    }
    String text = requireText(field);
    if (!isNumber(text)) {
      throw field.reject("delta must be a number, but is " + Text.quote(text));
    }
    return Double.parseDouble(text.strip());
  }

  static boolean isNumber(String text) {
    return NUMBER.matcher(text.strip()).matches();
  }

  Instant requireTime(Field field) {
    return get(field) instanceof Instant time ? time : Times.parse(requireText(field), null);
  }
}
