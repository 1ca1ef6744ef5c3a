package dev.holdfast.formats.internal;

import dev.holdfast.formats.shared.SchemaDecoder;
import dev.holdfast.serdes.shared.Packs;
import dev.holdfast.serdes.shared.Rejection;
import dev.holdfast.serdes.shared.input.JsonRecords;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** Reads every record by one schema, and every key by another if there is one. */
public record LocalDecoder(WriterSchema values, @Nullable WriterSchema keys)
    implements SchemaDecoder {
  @Override
  public byte[] decodeValue(byte[] value) {
    return isJson(value) ? value : values.toJson(value);
  }

  @Override
  public byte @Nullable [] decodeKey(byte[] key) {
    return keys == null ? key : KeyText.of(keys.toJson(key));
  }

  /**
   * Holdfast's own producers write JSON. Binary bytes do not spell an object with a field by
   * chance.
   */
  private static boolean isJson(byte[] value) {
    try {
      return value.length > 0
          && value[0] == '{'
          && (Packs.isPack(value) || !JsonRecords.tree(value).isEmpty());
    } catch (Rejection notJson) {
      return false;
    }
  }

  @Override
  public Optional<String> encodingOf(byte[] bytes, boolean isKey) {
    return Optional.ofNullable(isKey ? keys : isJson(bytes) ? null : values)
        .map(WriterSchema::describe);
  }
}
