package dev.holdfast.serdes.shared.input;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.stream.Collectors.joining;

import dev.holdfast.serdes.InputMapping;
import dev.holdfast.serdes.shared.Rejection;
import dev.holdfast.serdes.shared.Text;
import dev.holdfast.serdes.shared.Utf8;
import dev.holdfast.serdes.shared.tree.Ciphertext;
import dev.holdfast.serdes.shared.tree.FieldPath;
import dev.holdfast.serdes.shared.tree.Marker;
import dev.holdfast.serdes.shared.tree.Numeral;
import dev.holdfast.serdes.shared.tree.Struct;
import dev.holdfast.serdes.shared.tree.Trees;
import dev.holdfast.serdes.shared.tree.Unset;
import java.nio.ByteBuffer;
import java.time.ZoneOffset;
import java.util.Comparator;
import java.util.HexFormat;
import java.util.List;
import java.util.UUID;
import java.util.stream.IntStream;

/**
 * A record's key, decoded: one value, or named fields.
 *
 * @param content a {@link Struct}, or text
 * @param isBinary whether it was a number or a UUID in bytes
 */
public record RecordKey(Object content, boolean isBinary) {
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

  public boolean hasFields() {
    return content instanceof Struct;
  }

  /** Sorted, since a JSON object has no order. */
  public List<String> names() {
    return content instanceof Struct fields ? fields.names().stream().sorted().toList() : List.of();
  }

  /** The field's value, as a {@code Row} would hold it. */
  Object get(Field field, FieldPath path) {
    return hasFields() ? Scalars.of(path.find(content), field, ZoneOffset.UTC) : Marker.ABSENT;
  }

  /**
   * The whole record key as text. Fields are joined in the order of their names, so {@code {"b": 2,
   * "a": 1}} gives {@code 1/2}.
   */
  public String whole() {
    if (!(content instanceof Struct fields)) {
      return content.toString();
    }
    if (fields.size() == 1) {
      return textOf(fields.name(0), fields.value(0));
    }
    return join(
        IntStream.range(0, fields.size())
            .boxed()
            .sorted(Comparator.comparing(fields::name))
            .map(i -> textOf(fields.name(i), fields.value(i)))
            .toList());
  }

  private static String textOf(String name, Object value) {
    if (value instanceof String text) {
      return text;
    }
    Field field = new Field(0, Field.Role.KEY, name, true);
    if (value instanceof Marker) {
      throw field.reject(
          value == Marker.NULL
              ? "the field " + Text.quote(name) + " of the record's key is null"
              : "the row lacks the column " + Text.quote(name) + " of its primary key");
    }
    if (value instanceof Ciphertext) {
      return Row.textOf(field, Scalars.of(value, field, ZoneOffset.UTC));
    }
    return value instanceof Struct struct
            && ConnectTypes.isDecimal(struct)
            && ConnectTypes.decimalIn(struct, field) instanceof String decimal
        ? decimal
        : textOf(value);
  }

  /**
   * A scalar's text, or the JSON of an object or array. Keys in stored state are spelled this way,
   * so the spelling must not change.
   */
  public static String textOf(Object value) {
    Object plain = respelled(Unset.unwrap(value));
    return plain instanceof Struct || plain instanceof List
        ? new String(Trees.toJson(plain, RecordKey::respelled), UTF_8)
        : plain instanceof Numeral number ? number.text() : plain.toString();
  }

  private static Object respelled(Object value) {
    Object number = value instanceof Double ? new Numeral(value.toString()) : value;
    return number instanceof Numeral written ? new Numeral(written.canonical()) : value;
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
