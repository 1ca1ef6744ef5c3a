package dev.holdfast.serdes.shared.input;

import dev.holdfast.serdes.InputMapping;
import dev.holdfast.serdes.shared.RawRecord;
import dev.holdfast.serdes.shared.Rejection;
import dev.holdfast.serdes.shared.Utf8;
import dev.holdfast.serdes.shared.tree.ConnectEnvelope;
import dev.holdfast.serdes.shared.tree.JsonReader;
import dev.holdfast.serdes.shared.tree.Marker;
import dev.holdfast.serdes.shared.tree.Struct;
import dev.holdfast.serdes.shared.tree.Wanted;
import java.nio.ByteBuffer;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.UUID;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** Decodes the keys of a stream's records. Not thread-safe. */
public final class KeyDecoder {
  private static final String STRUCT = "Struct{";
  private static final Pattern NEXT_FIELD = Pattern.compile(",(?=\\w+=)");
  private static final int UUID_BYTES = 16;
  private static final int UUID_CHARS = 36;

  private final InputMapping.RecordKey encoding;
  private final Decoding decoding;
  private final JsonReader json = new JsonReader();
  private final Wanted wanted = Wanted.ownFields();

  public KeyDecoder(InputMapping mapping) {
    encoding = mapping.recordKey();
    decoding = new Decoding(mapping);
  }

  /**
   * Decodes the record's key. Null if there is none, or the mapping says to ignore it.
   *
   * @throws Rejection if the key is not in the stream's encoding
   */
  public @Nullable RecordKey decode(RawRecord record) {
    Object key = decoding.key(record, wanted);
    return key == null ? null : key instanceof byte[] bytes ? decode(bytes) : ofJson(key);
  }

  /** The key's fields or its text, or ABSENT. */
  public Object contentOf(RawRecord record) {
    RecordKey key = decode(record);
    return key == null ? Marker.ABSENT : key.content();
  }

  /** The key as text or JSON, once any schema has been applied. */
  public byte @Nullable [] bytesOf(RawRecord record) {
    Object key = decoding.key(record, wanted);
    return key == null ? null : TreeDecoder.toBytes(key);
  }

  /** The same as {@link #decode(RawRecord)}, for bytes that need no schema. */
  public @Nullable RecordKey decode(byte[] bytes) {
    return switch (encoding) {
      case AUTO -> detect(bytes);
      case STRING -> ofText(RecordKey.literal(bytes));
      case INT -> ofBytes(bytes, Integer.BYTES, "an int");
      case LONG -> ofBytes(bytes, Long.BYTES, "a long");
      case UUID ->
          bytes.length == UUID_CHARS
              ? ofText(RecordKey.literal(bytes))
              : ofBytes(bytes, UUID_BYTES, "a UUID");
      case NONE -> null;
    };
  }

  private @Nullable RecordKey detect(byte[] bytes) {
    Object parsed = jsonIn(bytes);
    if (parsed != Marker.ABSENT) {
      return ofJson(parsed);
    }
    String text = RecordKey.literal(bytes);
    if (!Utf8.isValid(bytes)
        || text.chars().anyMatch(c -> Character.isISOControl(c) && "\t\n\r".indexOf(c) < 0)) {
      boolean known =
          bytes.length == Integer.BYTES || bytes.length == Long.BYTES || bytes.length == UUID_BYTES;
      return known ? ofBytes(bytes) : ofText(text);
    }
    return text.startsWith(STRUCT) && text.endsWith("}") && text.contains("=")
        ? ofStruct(text)
        : ofText(text);
  }

  private static @Nullable RecordKey ofJson(Object parsed) {
    Object content = ConnectEnvelope.open(parsed);
    return content == Marker.NULL
        ? null
        : new RecordKey(content instanceof Struct ? content : RecordKey.textOf(content), false);
  }

  boolean isJsonObject(byte[] bytes) {
    return jsonIn(bytes) instanceof Struct;
  }

  private Object jsonIn(byte[] bytes) {
    int from = Framing.lengthOfPrefix(bytes);
    try {
      boolean mayBeJson = from < bytes.length && (bytes[from] == '{' || bytes[from] == '"');
      return mayBeJson ? json.read(bytes, from, wanted) : Marker.ABSENT;
    } catch (Rejection notJson) {
      return Marker.ABSENT;
    }
  }

  /**
   * Parses a key such as {@code Struct{id=7,region=eu}}, which Kafka Connect's StringConverter
   * writes.
   */
  private static RecordKey ofStruct(String text) {
    Map<String, String> byName = new LinkedHashMap<>();
    for (String field : NEXT_FIELD.split(text.substring(STRUCT.length(), text.length() - 1), -1)) {
      int equals = field.indexOf('=');
      byName.put(field.substring(0, Math.max(0, equals)), field.substring(equals + 1));
    }
    Struct fields = new Struct();
    byName.forEach(fields::add);
    return new RecordKey(fields, false);
  }

  private static RecordKey ofText(String text) {
    return new RecordKey(text, false);
  }

  private static RecordKey ofBytes(byte[] bytes, int length, String type) {
    if (bytes.length != length) {
      throw new Rejection(
          Rejection.Reason.BAD_KEY,
          "the record's key has %s bytes, but %s has %s; see input.record_key"
              .formatted(bytes.length, type, length));
    }
    return ofBytes(bytes);
  }

  private static RecordKey ofBytes(byte[] bytes) {
    ByteBuffer buffer = ByteBuffer.wrap(bytes);
    String text =
        switch (bytes.length) {
          case Integer.BYTES -> Integer.toString(buffer.getInt());
          case Long.BYTES -> Long.toString(buffer.getLong());
          default -> new UUID(buffer.getLong(), buffer.getLong()).toString();
        };
    return new RecordKey(text, true);
  }
}
