package dev.holdfast.serdes.shared.input;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.stream.Collectors.joining;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.MissingNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.fasterxml.jackson.databind.node.TextNode;
import dev.holdfast.serdes.InputMapping;
import dev.holdfast.serdes.shared.Json;
import dev.holdfast.serdes.shared.Rejection;
import dev.holdfast.serdes.shared.Text;
import dev.holdfast.serdes.shared.Utf8;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * A record's key, decoded: one value, or named fields.
 *
 * @param content an object, or text
 * @param isBinary whether it was a number or a UUID in bytes
 */
public record RecordKey(JsonNode content, boolean isBinary) {
  private static final String STRUCT = "Struct{";
  private static final Pattern NEXT_FIELD = Pattern.compile(",(?=\\w+=)");
  private static final int UUID_BYTES = 16;
  private static final int UUID_CHARS = 36;

  /**
   * Null if the record has no key, or one that is to be ignored.
   *
   * @throws Rejection if the bytes are not in the named encoding
   */
  public static @Nullable RecordKey decode(
      byte @Nullable [] bytes, InputMapping.RecordKey encoding) {
    if (bytes == null) {
      return null;
    }
    return switch (encoding) {
      case AUTO -> detect(bytes);
      case STRING -> ofText(literal(bytes));
      case INT -> ofBytes(bytes, Integer.BYTES, "an int");
      case LONG -> ofBytes(bytes, Long.BYTES, "a long");
      case UUID ->
          bytes.length == UUID_CHARS
              ? ofText(literal(bytes))
              : ofBytes(bytes, UUID_BYTES, "a UUID");
      case NONE -> null;
    };
  }

  /**
   * The record key for an event that Holdfast produces itself.
   *
   * @throws Rejection if the key cannot be written in the named encoding
   */
  public static byte[] encode(String key, InputMapping.RecordKey encoding) {
    try {
      return switch (encoding) {
        case INT -> ByteBuffer.allocate(Integer.BYTES).putInt(Integer.parseInt(key)).array();
        case LONG -> ByteBuffer.allocate(Long.BYTES).putLong(Long.parseLong(key)).array();
        case UUID -> UUID.fromString(key).toString().getBytes(UTF_8);
        case AUTO, STRING, NONE -> key.getBytes(UTF_8);
      };
    } catch (IllegalArgumentException e) {
      throw new Rejection(
          Rejection.Reason.BAD_KEY,
          "the key "
              + Text.quote(key)
              + " is not what record_key: "
              + Text.lower(encoding)
              + " holds");
    }
  }

  /** The bytes as text or, if they are not UTF-8, in hexadecimal. */
  public static String literal(byte[] bytes) {
    return Utf8.isValid(bytes) ? new String(bytes, UTF_8) : "0x" + HexFormat.of().formatHex(bytes);
  }

  private static @Nullable RecordKey detect(byte[] bytes) {
    JsonNode json = JsonNodes.payload(jsonIn(Framing.strip(bytes)));
    if (!json.isMissingNode()) {
      return json.isNull()
          ? null
          : json.isObject()
              ? new RecordKey(json, false)
              : ofText(json.isValueNode() ? json.asText() : json.toString());
    }
    String text = literal(bytes);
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

  static boolean isJsonObject(byte[] bytes) {
    return jsonIn(Framing.strip(bytes)).isObject();
  }

  private static JsonNode jsonIn(byte[] bytes) {
    try {
      if (bytes.length > 0 && (bytes[0] == '{' || bytes[0] == '"') && Utf8.isValid(bytes)) {
        return Json.MAPPER.readTree(bytes);
      }
    } catch (IOException e) {
      // It is not JSON after all.
    } catch (NumberFormatException e) {
      throw JsonRecords.numberOutOfRange();
    }
    return MissingNode.getInstance();
  }

  /** As Kafka Connect's StringConverter writes a key that has fields. */
  private static RecordKey ofStruct(String text) {
    ObjectNode fields = Json.object();
    for (String field : NEXT_FIELD.split(text.substring(STRUCT.length(), text.length() - 1), -1)) {
      int equals = field.indexOf('=');
      fields.put(field.substring(0, Math.max(0, equals)), field.substring(equals + 1));
    }
    return new RecordKey(fields, false);
  }

  private static RecordKey ofText(String text) {
    return new RecordKey(TextNode.valueOf(text), false);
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
    return new RecordKey(TextNode.valueOf(text), true);
  }

  public boolean hasFields() {
    return content.isObject();
  }

  /** Sorted, since a JSON object has no order. */
  public List<String> names() {
    return content.properties().stream().map(Map.Entry::getKey).sorted().toList();
  }

  /** The field's value, as a {@code Row} would hold it. */
  Object get(Field field) {
    return JsonNodes.of(content).find(field.name()).value(field);
  }

  /** The one value, or those of all fields. */
  public String whole() {
    if (!hasFields()) {
      return content.asText();
    }
    return content.size() == 1
        ? textOf(content.fieldNames().next())
        : join(names().stream().map(this::textOf).toList());
  }

  private String textOf(String name) {
    Field field = new Field(0, Field.Role.KEY, List.of(name), true);
    Object value = get(field);
    if (value == Row.Marker.NULL) {
      throw field.reject("the field " + Text.quote(name) + " of the record's key is null");
    }
    return value instanceof String text ? text : content.get(name).toString();
  }

  /** Joins a composite key, with escapes that keep ("a/b", "c") apart from ("a", "b/c"). */
  static String join(List<String> parts) {
    return parts.size() == 1
        ? parts.get(0)
        : parts.stream()
            .map(part -> part.replace("\\", "\\\\").replace("/", "\\/"))
            .collect(joining("/"));
  }
}
