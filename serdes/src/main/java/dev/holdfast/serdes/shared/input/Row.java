package dev.holdfast.serdes.shared.input;

import dev.holdfast.serdes.shared.Rejection;
import dev.holdfast.serdes.shared.Text;
import dev.holdfast.serdes.shared.time.ReadTime;
import dev.holdfast.serdes.shared.tree.Marker;
import dev.holdfast.serdes.shared.tree.Struct;
import java.time.Instant;
import org.jspecify.annotations.Nullable;

/**
 * The wanted fields of one record, whatever its encoding.
 *
 * <p>A value is a {@code String}, a {@link Marker}, a {@code List} of values, or the {@link
 * Rejection} to throw if it is read. An amount may also be a {@code Long}, a {@code Double} or
 * {@link Money}, and a time a {@code Long} or a {@link ReadTime}.
 */
public final class Row {
  /**
   * What kind of record the row came from. CREATE to TRUNCATE are changes to a table. Serialized by
   * ordinal, so do not reorder.
   */
  enum Kind {
    /** An event in the user's own shape, whose op comes from the mapping. */
    MAPPED,
    /** It is in Holdfast's own shape. */
    NATIVE,
    CREATE,
    UPDATE,
    DELETE,
    TRUNCATE,
    /** It has no value, so the record's key is all there is. */
    TOMBSTONE,
    /** It is of another table, or changes no row. */
    SKIPPED
  }

  Kind kind = Kind.MAPPED;

  /** Why any metric may be wrong from this record on. */
  @Nullable String doubt;

  // What a change feed says of the row; see RowChange.
  @Nullable Struct primaryKey;
  @Nullable Struct formerPrimaryKey;
  boolean ignoresRecordKey;
  boolean mayHideKeyChange;
  boolean omitsNulls;

  /** Where the change stands in its database's log. */
  SourcePosition source = SourcePosition.UNKNOWN;

  boolean isOfSnapshot;

  /** When the envelope says that the change was made. */
  @Nullable Instant changeTime;

  /** Null stands for absent. */
  private final @Nullable Object[] values;

  Row(int slots) {
    this.values = new Object[slots];
  }

  public void put(Field field, Object value) {
    values[field.slot()] = value;
  }

  public Object get(Field field) {
    Object value = values[field.slot()];
    return value == null ? Marker.ABSENT : value;
  }

  /** Whether the field is neither absent nor null. */
  public boolean has(Field field) {
    return get(field) != Marker.ABSENT && get(field) != Marker.NULL;
  }

  /** The field's text, or "" for any other value. */
  public String textOrEmpty(Field field) {
    return get(field) instanceof String text ? text : "";
  }

  /** Null if the field is absent or null. */
  @Nullable String text(Field field) {
    return has(field) ? textOf(field, get(field)) : null;
  }

  /** The text of the field's value, or of one of its elements. */
  static String textOf(Field field, Object value) {
    if (value instanceof String text) {
      return text;
    }
    if (value instanceof Rejection unreadable) {
      throw unreadable;
    }
    if (value instanceof Number || value instanceof ReadTime || value instanceof Money) {
      return value.toString();
    }
    throw field.reject(
        "the field "
            + Text.quote(field.name())
            + (value == Marker.ABSENT || value == Marker.NULL
                ? " is missing or empty"
                : " must be a string or a number"));
  }
}
