package dev.holdfast.formats.internal;

import static java.util.Objects.requireNonNull;

import dev.holdfast.formats.shared.SchemaDecoder;
import dev.holdfast.serdes.shared.Frame;
import dev.holdfast.serdes.shared.RawRecord;
import dev.holdfast.serdes.shared.Rejection;
import dev.holdfast.serdes.shared.tree.Wanted;
import java.nio.ByteBuffer;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * Reads each record by the schema that it names, in its first bytes or in a header. A record that
 * names no schema is left as it is, and read as JSON.
 */
public final class RegistryDecoder implements SchemaDecoder {
  private static final int UUID_BYTES = 16;

  /** Bytes that start with their schema's id. */
  @SuppressWarnings("ArrayRecordComponent") // Passed along, and never compared.
  private record Framed(SchemaId id, byte[] bytes) {}

  private final SchemaCache schemas;

  public RegistryDecoder(RegistryClient client) {
    schemas = new SchemaCache(client);
  }

  @Override
  public Object readValue(RawRecord record, Wanted wanted) {
    Framed framed = framed(record, false);
    return framed == null ? requireNonNull(record.value()) : read(framed, wanted);
  }

  @Override
  public @Nullable Object readKey(RawRecord record, Wanted wanted) {
    byte[] key = requireNonNull(record.key());
    try {
      Framed framed = framed(record, true);
      return framed == null ? key : KeyText.of(read(framed, wanted));
    } catch (Rejection e) {
      String type = key.length == Long.BYTES ? "long" : key.length == UUID_BYTES ? "uuid" : null;
      throw type == null
          ? e
          : e.withDetail(e.detail() + "; if the keys are plain, set record_key: " + type);
    }
  }

  private Object read(Framed framed, Wanted wanted) {
    return schemas.get(framed.id).readFramed(framed.bytes, framed.id.length(), wanted);
  }

  private static @Nullable Framed framed(RawRecord record, boolean isKey) {
    byte[] bytes = requireNonNull(isKey ? record.key() : record.value());
    RawRecord.Header header = record.header(isKey ? Frame.KEY_HEADER : Frame.VALUE_HEADER);
    byte[] start = header == null ? null : header.value();
    if (start != null) {
      return new Framed(
          SchemaId.inHeader(start),
          ByteBuffer.allocate(start.length + bytes.length).put(start).put(bytes).array());
    }
    // One binary UUID in 256 starts with a zero byte, as a frame does, so such a key needs the
    // stricter test.
    int id = isKey && bytes.length == UUID_BYTES ? Frame.usualIdOf(bytes) : Frame.idOf(bytes);
    return id == 0 ? null : new Framed(new SchemaId(id, null), bytes);
  }

  @Override
  public Optional<String> encodingOf(RawRecord record, boolean isKey) {
    return Optional.ofNullable(framed(record, isKey))
        .map(
            framed ->
                schemas.get(framed.id).typeOf(framed.bytes, framed.id.length()).describe()
                    + ", schema id "
                    + framed.id);
  }
}
