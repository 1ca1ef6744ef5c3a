package dev.holdfast.serdes.shared.input;

import dev.holdfast.serdes.InputMapping;
import dev.holdfast.serdes.shared.Limits;
import dev.holdfast.serdes.shared.Rejection;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Turns a stream's records into updates. Not thread-safe.
 *
 * <p>Each record gets a new row and a new update. Reusing them is slower, since under the G1
 * collector a reference that is stored in an old object costs a memory fence.
 */
public final class EventReader {
  private final InputMapping mapping;
  private final int maxBytes;
  private final Decoder decoder;
  private final EventMapper mapper;
  private final Row.Kind usualKind;
  private final int slots;

  /** Every metric must have asked for its fields by now. */
  public EventReader(Fields fields, Amounts amounts) {
    mapping = fields.mapping();
    maxBytes = Decoding.maxJsonBytes(mapping);
    mapper = new EventMapper(fields, amounts);
    if (mapping.isDebezium()) {
      decoder = new DebeziumEnvelope(fields, wanted -> new JsonDecoder(fields, wanted));
    } else {
      decoder =
          mapping.isNative()
              ? new NativeDecoder(fields)
              : new JsonDecoder(fields, fields.columns());
    }
    usualKind = mapping.isNative() ? Row.Kind.NATIVE : Row.Kind.MAPPED;
    slots = fields.slots();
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
    Row row = new Row(value == null ? Row.Kind.TOMBSTONE : usualKind, slots);
    if (value != null) {
      decoder.decode(value, row);
    }
    return mapper.map(row, recordKey);
  }

  /** The same, for a record that the caller decodes into the row that it is given. */
  public @Nullable Update read(Consumer<Row> ownDecoder) {
    Row row = new Row(usualKind, slots);
    ownDecoder.accept(row);
    return mapper.map(row, null);
  }
}
