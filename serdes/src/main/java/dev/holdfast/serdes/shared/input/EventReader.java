package dev.holdfast.serdes.shared.input;

import com.fasterxml.jackson.databind.JsonNode;
import dev.holdfast.serdes.Event;
import dev.holdfast.serdes.InputMapping;
import dev.holdfast.serdes.shared.Limits;
import dev.holdfast.serdes.shared.Rejection;
import java.nio.charset.StandardCharsets;
import org.jspecify.annotations.Nullable;

/** Turns a stream's records into events. It reuses its rows, so it is not thread-safe. */
public final class EventReader {
  private final boolean isNative;
  private final InputFormat configured;
  private final InputFormat nativeShape;

  public EventReader(InputMapping mapping) {
    isNative = mapping.isNative();
    configured = InputFormat.of(mapping);
    nativeShape = isNative ? configured : InputFormat.of(InputMapping.json());
  }

  /**
   * Decodes and maps one record. A null value is a tombstone.
   *
   * @return null for a valid record that stands for no event
   * @throws Rejection if it is not valid
   */
  public @Nullable Event read(byte @Nullable [] recordKey, byte @Nullable [] value) {
    if ((recordKey == null ? 0L : recordKey.length) + (value == null ? 0 : value.length)
        > Limits.RECORD_BYTES) {
      throw Limits.exceeded("the record", Limits.RECORD_BYTES, "bytes");
    }
    if (value == null) {
      return configured.read(recordKey, null);
    }
    if (isNative) {
      Event plain = PlainEvent.parse(value);
      return plain != null ? plain : configured.read(recordKey, value);
    }
    return (isBulkReset(value) ? nativeShape : configured).read(recordKey, value);
  }

  /** Maps a row that the caller has decoded, for the {@link Fields} of this reader's mapping. */
  public @Nullable Event map(Row row) {
    return configured.map(row);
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
