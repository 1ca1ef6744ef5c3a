package dev.holdfast.serdes.shared.input;

import static java.util.Objects.requireNonNull;
import static java.util.stream.Collectors.joining;

import dev.holdfast.serdes.Event;
import dev.holdfast.serdes.InputMapping;
import dev.holdfast.serdes.shared.Limits;
import dev.holdfast.serdes.shared.RawRecord;
import dev.holdfast.serdes.shared.Rejection;
import dev.holdfast.serdes.shared.Text;
import dev.holdfast.serdes.shared.Utf8;
import dev.holdfast.serdes.shared.tree.FieldPath;
import dev.holdfast.serdes.shared.tree.Marker;
import dev.holdfast.serdes.shared.tree.Struct;
import java.util.ArrayList;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.function.Function;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** Finds the key of an event or a row, in the record's value or in its key. */
public final class Keys {

  /**
   * The dummy values, such as 0, false or 1970-01-01, that stand in a row's earlier state for a
   * column that PostgreSQL did not log.
   */
  private static final Pattern PLACEHOLDER = Pattern.compile("[0.-]*|false|AA==|1970-01-01.*");

  private final InputMapping mapping;
  private final List<Field> fields;
  private final List<Field> formerFields;
  private final boolean isNamed;
  private final KeyDecoder decoder;
  private final IdentityHashMap<Field, FieldPath> paths = new IdentityHashMap<>();
  private final boolean isFeed;

  public Keys(Fields wanted) {
    mapping = wanted.mapping();
    fields = wanted.keys;
    formerFields = wanted.formerKeys;
    isNamed = !mapping.keys().isEmpty();
    decoder = new KeyDecoder(mapping);
    fields.forEach(field -> paths.put(field, wanted.path(field.name())));
    isFeed = mapping.feed().isPresent();
  }

  /**
   * Sets the update's key. For a table, also sets the row's former key, and notes whether the
   * configured key differs from the primary key.
   *
   * @return false if the record can be skipped: it is a change feed's tombstone that gives no key
   */
  boolean find(Update update, RawRecord record) {
    if (!mapping.isTable()) {
      findOfEvent(update, record);
      return true;
    }
    RecordKey decoded;
    try {
      decoded = primaryKey(update.row(), record);
      if (!isNamed && decoded != null) {
        update.keyIsInValue = false;
        update.key = checked("key", decoded.whole());
        Struct before = update.row().formerPrimaryKey;
        String former =
            before == null ? update.key : checked("key", new RecordKey(before, false).whole());
        update.formerKey = former.equals(update.key) ? null : former;
        return true;
      }
    } catch (Rejection rejection) {
      // Unless the row is new, it may already be counted, under a key that could be read then.
      throw update.row().kind == Row.Kind.CREATE
          ? rejection
          : rejection.withDoubt(UnreadChange.DOUBT);
    }
    if (decoded != null && decoded.hasFields() && !isTheKey(decoded)) {
      update.mismatch = new KeyMismatch(mapping.keys(), decoded.names());
    }
    try {
      if (update.op == Event.Op.RESET) {
        return findOfDelete(update, decoded);
      }
      findOfRow(update, decoded);
      return true;
    } catch (Rejection rejection) {
      // The row is probably still counted under the key that it had.
      boolean leavesRow =
          update.mismatch != null
              || update.row().kind == Row.Kind.UPDATE
              || update.row().kind == Row.Kind.DELETE;
      throw leavesRow
          ? rejection.withDoubt(update.mismatch != null ? KeyMismatch.DOUBT : UnreadChange.DOUBT)
          : rejection;
    }
  }

  /**
   * The row's primary key: the one in the change itself if the feed gives it there, or else the
   * Kafka record's key. Null if neither can be used.
   */
  private @Nullable RecordKey primaryKey(Row row, RawRecord record) {
    return row.primaryKey != null
        ? new RecordKey(row.primaryKey, false)
        : row.ignoresRecordKey ? null : decode(record);
  }

  /** Decodes the Kafka record's key. Null if there is none, or the mapping says to ignore it. */
  public @Nullable RecordKey decode(RawRecord record) {
    return decoder.decode(record);
  }

  /**
   * Sets the key of an event in a stream that is not a table.
   *
   * <p>An event with no key field takes the Kafka record's key, usually as literal text. For
   * example, the JSON string {@code "abc"} is counted with its quotes. A reset by that record key
   * removes both spellings: the literal {@code "abc"} and the decoded {@code abc}.
   */
  private void findOfEvent(Update update, RawRecord record) {
    Row row = update.row();
    if (fields.size() == 1
        && row.get(fields.get(0)) instanceof String sole
        && !sole.isEmpty()
        && sole.length() <= Limits.KEY_CHARS
        && Utf8.canEncode(sole)) {
      update.key = sole;
    } else {
      findAnyOfEvent(update, record);
    }
  }

  private void findAnyOfEvent(Update update, RawRecord record) {
    String key = combine(fields, update.row()::get);
    byte[] recordKey = key == null ? decoder.bytesOf(record) : null;
    if (recordKey == null) {
      update.key = required(key);
      return;
    }
    update.keyIsInValue = false;
    String literal = literalName(recordKey);
    if (literal == null) {
      update.key = required(decodedName(recordKey));
    } else if (update.op != Event.Op.RESET) {
      update.key = required(literal);
    } else {
      try {
        update.key = required(decodedName(recordKey));
      } catch (Rejection noOtherName) {
        update.key = required(literal);
      }
      update.formerKey = literal.equals(update.key) ? null : literal;
    }
  }

  /**
   * The record key's bytes as literal text. Null if the key must be decoded instead: the mapping
   * names an encoding, or the event's key comes from fields inside the record key.
   */
  private @Nullable String literalName(byte[] bytes) {
    if (mapping.recordKey() != InputMapping.RecordKey.AUTO || fields.size() > 1) {
      return null;
    }
    if (mapping.isNative()) {
      return RecordKey.literal(bytes);
    }
    if (decoder.isJsonObject(bytes)) {
      return null;
    }
    RecordKey decoded = decoder.decode(bytes);
    boolean isPartOfStruct =
        decoded != null && isNamed && holdsAll(decoded) && decoded.names().size() > 1;
    return isPartOfStruct ? null : RecordKey.literal(bytes);
  }

  private @Nullable String decodedName(byte[] bytes) {
    RecordKey decoded = decoder.decode(bytes);
    return decoded == null ? null : inRecordKey(decoded);
  }

  private void findOfRow(Update update, @Nullable RecordKey decoded) {
    Row row = update.row();
    String key = combine(fields, row::get);
    update.keyIsInValue = key != null;
    update.key = required(key == null && decoded != null ? inRecordKey(decoded) : key);
    String former = before(update, formerFields);
    if (former != null && !former.equals(update.key)) {
      update.formerKey = former;
    }
    if (update.mismatch == null) {
      // Would a tombstone with this record key miss the row? A feed's delete holds the row's key
      // itself, so in a feed only a record key without fields is compared.
      update.hasOtherRecordKey =
          decoded != null
              && !(isFeed && decoded.hasFields())
              && !update.key.equals(inRecordKey(decoded));
      if (isFeed && row.kind == Row.Kind.CREATE && (decoded == null || !decoded.hasFields())) {
        update.expectation =
            row.isOfSnapshot ? Update.Expectation.SNAPSHOT_ROW : Update.Expectation.INSERTED_ROW;
      }
      return;
    }
    if (!isFeed) {
      // Without a feed there is no earlier state of the row, so a change to the configured key
      // would go unnoticed.
      update.doubt = KeyMismatch.DOUBT;
    } else if (row.kind == Row.Kind.CREATE || update.formerKey != null) {
      update.expectation = Update.Expectation.NEW_KEY;
    } else if (former == null) {
      update.expectation = Update.Expectation.KNOWN_KEY;
    }
  }

  private boolean findOfDelete(Update update, @Nullable RecordKey decoded) {
    List<Field> slots = isFeed ? formerFields : fields;
    String key = before(update, slots);
    update.keyIsInValue = key != null;
    // A record key without fields may be unrelated to the key's columns. It is used if a key column
    // is absent, but not if one is null.
    boolean hasNull = slots.stream().anyMatch(slot -> update.row().get(slot) == Marker.NULL);
    if (key == null
        && decoded != null
        && (decoded.hasFields() ? update.mismatch == null || holdsAll(decoded) : !hasNull)) {
      key = inRecordKey(decoded);
    }
    if (key == null && update.isTombstone() && isFeed) {
      return false; // The delete before this tombstone has already removed the row.
    }
    if (key == null && update.mismatch != null) {
      throw fields
          .get(0)
          .reject("the delete does not tell which row it means: " + update.mismatch.describe());
    }
    update.key = required(key != null ? key : combine(slots, update.row()::get));
    return true;
  }

  /**
   * The key in a row's earlier state. Null if the key's columns are missing there, or hold only
   * placeholders.
   */
  private @Nullable String before(Update update, List<Field> slots) {
    Row row = update.row();
    String key =
        combine(
            slots,
            field ->
                row.get(field) instanceof String text
                        && !Placeholders.isOne(text)
                        && (update.mismatch == null || !PLACEHOLDER.matcher(text).matches())
                    ? text
                    : Marker.ABSENT);
    return key == null || key.isEmpty() ? null : key;
  }

  /**
   * The key that a tombstone with this record key would reset. Null if the record key has fields,
   * but not the configured key's fields.
   */
  public @Nullable String inRecordKey(RecordKey decoded) {
    String named = decoded.hasFields() ? combine(fields, field -> valueIn(decoded, field)) : null;
    return named != null || (decoded.hasFields() && isNamed) ? named : decoded.whole();
  }

  /** Whether the record key's fields are those of the configured key. */
  private boolean isTheKey(RecordKey decoded) {
    long held = fieldsIn(decoded);
    return held >= decoded.names().size() && (held == fields.size() || mapping.isFirstKey());
  }

  private boolean holdsAll(RecordKey decoded) {
    return decoded.hasFields() && fieldsIn(decoded) == fields.size();
  }

  private long fieldsIn(RecordKey decoded) {
    return fields.stream().filter(field -> valueIn(decoded, field) != Marker.ABSENT).count();
  }

  private Object valueIn(RecordKey decoded, Field field) {
    return decoded.get(field, requireNonNull(paths.get(field)));
  }

  /**
   * Builds the key from the fields' values. A composite key joins all of them, and is null if any
   * is absent. A {@code first_of} key is the first value that is not empty, and is null if all are
   * absent.
   */
  private @Nullable String combine(List<Field> from, Function<Field, Object> values) {

    List<String> parts = new ArrayList<>(from.size());
    Field isNull = null;
    for (Field field : from) {
      Object value = values.apply(field);
      if (value == Marker.NULL) {
        isNull = field;
      } else if (value != Marker.ABSENT) {
        String text = text(field, value);
        if (mapping.isFirstKey() && !text.isEmpty()) {
          return text;
        }
        parts.add(text);
      }
    }
    if (isNull != null) {
      throw isNull.reject("the key's field " + Text.quote(isNull.name()) + " is null");
    }
    if (mapping.isFirstKey()) {
      return parts.isEmpty() ? null : "";
    }
    return parts.size() == from.size() ? RecordKey.join(parts) : null;
  }

  private String text(Field field, Object value) {
    if (mapping.isTable() && Placeholders.isOne(value)) {
      throw field.reject("Debezium left out the key's column " + Text.quote(field.name()));
    }
    return Row.textOf(field, value);
  }

  private String required(@Nullable String key) {
    if (key != null) {
      return checked("key", key);
    }
    String names =
        fields.stream()
            .map(field -> Text.quote(field.name()))
            .collect(joining(mapping.isFirstKey() ? " or " : " and "));
    throw fields
        .get(0)
        .reject(
            mapping.isNative()
                ? "the key is missing"
                : isNamed
                    ? "the key is missing: neither the event nor the record's key has " + names
                    : "the key is missing: the record has no key, and no field is named by input.key");
  }

  static String checked(String what, String text) {
    if (text.length() > Limits.KEY_CHARS) {
      throw Limits.exceeded("the " + what, Limits.KEY_CHARS, "characters");
    }
    if (text.isEmpty() || !Utf8.canEncode(text)) {
      throw new Rejection(
          Rejection.Reason.BAD_KEY,
          "the " + what + (text.isEmpty() ? " is empty" : " is not valid Unicode"));
    }
    return text;
  }
}
