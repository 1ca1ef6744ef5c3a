package dev.holdfast.formats.internal;

import dev.holdfast.formats.shared.SchemaDecoder;
import dev.holdfast.serdes.shared.Frame;
import dev.holdfast.serdes.shared.Rejection;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * Reads each framed record by the schema that it names. Any other is left as it is, and read as
 * JSON.
 */
public final class RegistryDecoder implements SchemaDecoder {
  private static final int UUID_BYTES = 16;

  private final SchemaCache schemas;

  public RegistryDecoder(RegistryClient client) {
    schemas = new SchemaCache(client);
  }

  @Override
  public byte[] decodeValue(byte[] value) {
    int id = Frame.idOf(value);
    return id == 0 ? value : schemaOf(id, value).framedToJson(value);
  }

  @Override
  public byte @Nullable [] decodeKey(byte[] key) {
    int id = idOfKey(key);
    try {
      return id == 0 ? key : KeyText.of(schemaOf(id, key).framedToJson(key));
    } catch (Rejection e) {
      String type = key.length == Long.BYTES ? "long" : key.length == UUID_BYTES ? "uuid" : null;
      throw type == null
          ? e
          : e.withDetail(e.detail() + "; if the keys are plain, set record_key: " + type);
    }
  }

  private WriterSchema schemaOf(int id, byte[] record) {
    return schemas.get(id).typeOf(record);
  }

  /** One UUID in 256 starts as a frame does. */
  private static int idOfKey(byte[] key) {
    return key.length == UUID_BYTES ? Frame.usualIdOf(key) : Frame.idOf(key);
  }

  @Override
  public Optional<String> encodingOf(byte[] bytes, boolean isKey) {
    int id = isKey ? idOfKey(bytes) : Frame.idOf(bytes);
    return id == 0
        ? Optional.empty()
        : Optional.of(schemaOf(id, bytes).describe() + ", schema id " + id);
  }
}
