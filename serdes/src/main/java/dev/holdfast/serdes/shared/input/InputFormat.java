package dev.holdfast.serdes.shared.input;

import dev.holdfast.serdes.Event;
import dev.holdfast.serdes.InputMapping;
import org.jspecify.annotations.Nullable;

/** One input format: the decoders of its records, joined to the mapper. */
final class InputFormat {
  private final Decoder values;
  private final EventMapper mapper;
  private final Row row;

  private InputFormat(InputMapping mapping, Fields fields, Decoder values, Decoder recordKeys) {
    this.values = values;
    this.mapper = new EventMapper(mapping, fields, recordKeys);
    this.row = new Row(fields.list());
  }

  /** Chooses the decoders. A new format is one more case here. */
  static InputFormat of(InputMapping mapping) {
    Fields fields = new Fields(mapping);
    Field key = fields.key;
    if (mapping.isNative()) {
      return new InputFormat(
          mapping, fields, new NativeDecoder(fields.list()), RecordKeys.asText(key));
    }
    if (mapping.isDebezium()) {
      return new InputFormat(
          mapping,
          fields,
          new DebeziumEnvelope(fields, ConnectDecoder::new),
          RecordKeys.asObjectOrText(key, value -> ConnectDecoder.untyped(value, key)));
    }
    return new InputFormat(
        mapping,
        fields,
        new JsonDecoder(fields.list()),
        RecordKeys.asObjectOrText(key, JsonRecords::value));
  }

  @Nullable Event read(byte @Nullable [] recordKey, byte @Nullable [] value) {
    row.clear();
    if (value == null) {
      row.kind = Row.Kind.TOMBSTONE;
    } else {
      values.decode(value, row);
    }
    return mapper.map(row, recordKey);
  }

  @Nullable Event map(Row decoded) {
    return mapper.map(decoded, null);
  }
}
