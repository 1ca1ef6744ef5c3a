package dev.holdfast.serdes.shared.input;

import com.fasterxml.jackson.databind.JsonNode;
import dev.holdfast.serdes.Event;
import dev.holdfast.serdes.InputMapping;
import dev.holdfast.serdes.shared.Limits;
import dev.holdfast.serdes.shared.Rejection;
import java.nio.charset.StandardCharsets;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Turns a stream's records into updates. It reuses one row and one update, so it is not
 * thread-safe.
 */
public final class EventReader {
  private final Fields.Own own;
  private final boolean isNative;
  private final InputMapping mapping;
  private final boolean takesPlainEvents;
  private final int maxBytes;
  private final Decoder nativeShape;
  private final Decoder configured;
  private final EventMapper mapper;
  private final Row row;
  private final Update update;

  /** Every metric must have asked for its fields by now. */
  public EventReader(Fields fields, Amounts amounts) {
    mapping = fields.mapping();
    own = fields.own;
    isNative = mapping.isNative();
    maxBytes = Decoding.maxJsonBytes(mapping);
    takesPlainEvents =
        isNative
            && mapping.skippedOps().isEmpty()
            && own.scalars().stream().noneMatch(field -> fields.mentions(field.name()));
    mapper = new EventMapper(fields);
    nativeShape = new NativeDecoder(fields);

    if (mapping.isDebezium()) {
      configured = new DebeziumEnvelope(fields, wanted -> new JsonDecoder(wanted, mapping));
    } else {
      configured = isNative ? nativeShape : new JsonDecoder(fields.columns(), mapping);
    }
    row = new Row(fields);
    update = new Update(row, new Values(row, mapping, amounts));
  }

  /**
   * Maps one record, whose value is JSON by now. A null value is a tombstone.
   *
   * @return null for a valid record that stands for no event
   * @throws Rejection if it is not valid
   */
  public @Nullable Update read(byte @Nullable [] recordKey, byte @Nullable [] value) {
    try {
      Limits.checkRecord(recordKey, value, maxBytes);
    } catch (Rejection tooLarge) {
      throw UnreadChange.of(mapping, tooLarge);
    }
    row.clear();
    Event plain = takesPlainEvents && value != null ? PlainEvent.parse(value) : null;
    if (plain != null) {
      row.put(own.delta(), plain.delta());
      return update.begin(plain.op(), Event.Scope.KEY, plain.key());
    }
    if (value == null) {
      row.kind = Row.Kind.TOMBSTONE;
    } else {
      (!isNative && isBulkReset(value) ? nativeShape : configured).decode(value, row);
    }
    return mapper.map(update, recordKey) ? update : null;
  }

  /** The same, for a record that the caller decodes into the row that it is given. */
  public @Nullable Update read(Consumer<Row> decoder) {
    row.clear();
    decoder.accept(row);
    return mapper.map(update, null) ? update : null;
  }

  /** Other shapes cannot say "reset many keys", so every stream takes that in the native shape. */
  private static boolean isBulkReset(byte[] value) {
    if (!mayBeBulkReset(new String(value, StandardCharsets.ISO_8859_1))) {
      return false;
    }
    try {
      JsonNode json = JsonRecords.tree(value);
      return json.path("op").asText().equals("reset") && (json.has("prefix") || json.has("all"));
    } catch (Rejection notJson) {
      return false;
    }
  }

  /** Spares other records a second parse. JSON may also spell a small letter as an escape. */
  private static boolean mayBeBulkReset(String text) {
    return (text.contains("\"reset\"") && (text.contains("\"prefix\"") || text.contains("\"all\"")))
        || text.contains("\\u006")
        || text.contains("\\u007");
  }
}
