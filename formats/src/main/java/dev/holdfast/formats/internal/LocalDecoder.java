package dev.holdfast.formats.internal;

import dev.holdfast.formats.shared.SchemaDecoder;
import dev.holdfast.serdes.shared.Frame;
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
    if (keys != null) {
      return KeyText.of(keys.toJson(key));
    }
    int id = Frame.usualIdOf(key);
    // As text, one key would become two when its schema gets a new id.
    if (id > 0) {
      throw new Rejection(
          Rejection.Reason.BAD_KEY,
          "it seems to have the schema id "
              + id
              + "; set key_schema or key_message, or record_key if the keys are plain numbers or UUIDs");
    }
    return key;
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
