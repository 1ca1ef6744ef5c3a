package dev.holdfast.serdes.shared.input;

import static java.util.Objects.requireNonNull;

import dev.holdfast.serdes.shared.Frame;
import dev.holdfast.serdes.shared.RawRecord;
import dev.holdfast.serdes.shared.Rejection;
import dev.holdfast.serdes.shared.tree.Marker;
import java.nio.ByteBuffer;
import java.nio.charset.StandardCharsets;
import java.util.Arrays;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** Finds the JSON in a record's bytes, and says what they look like when there is none. */
public final class Framing {
  /** The advice at the end of the message that rejects a binary record. */
  public static final String REMEDY = "set schema_registry or schema under input";

  private static final byte[] BYTE_ORDER_MARK = {(byte) 0xef, (byte) 0xbb, (byte) 0xbf};

  private Framing() {}

  /** The length of any byte-order mark or Schema Registry prefix. */
  static int lengthOfPrefix(byte[] bytes) {
    return hasRegistryPrefix(bytes) && (bytes[Frame.BYTES] == '{' || bytes[Frame.BYTES] == ' ')
        ? Frame.BYTES
        : startsWith(bytes, BYTE_ORDER_MARK) ? BYTE_ORDER_MARK.length : 0;
  }

  public static Rejection notAnObject() {
    return new Rejection(Rejection.Reason.MALFORMED, "an event must be a JSON object");
  }

  static Rejection notAnObject(Object value) {
    Rejection plain = notAnObject();
    return value != Marker.NULL
        ? plain
        : plain.withDetail(
            plain.detail() + "; if null deletes a row here, set table: true under input");
  }

  /** Replaces the JSON error if the record's value is clearly in another format. */
  static Rejection explain(RawRecord record, boolean hasDecoder, Rejection error) {
    byte[] bytes = requireNonNull(record.value());
    if (isOfApicurio(record, bytes)) {
      return malformed(
          "the record is in Apicurio's own framing. Give its serializer apicurio.registry.as-confluent=true, apicurio.registry.headers.enabled=false and apicurio.registry.use-id=contentId");
    }
    if (bytes.length > 2
        && !(hasRegistryPrefix(bytes) && bytes[1] != '{')
        && (bytes[0] == 0 || bytes[1] == 0 || bytes[2] == 0)
        && new String(bytes, 0, 3, StandardCharsets.ISO_8859_1).contains("{")) {
      return malformed("the bytes look like UTF-16, but JSON must be UTF-8");
    }
    String format = lengthOfPrefix(bytes) > 0 ? null : binaryFormatOf(record, bytes);
    return format == null
        ? error
        : malformed(
            "the bytes look like "
                + format
                + (hasDecoder
                    ? ", but name no schema in Confluent's way; for bare records, set schema under input"
                    : ", and not like JSON; to read them, " + REMEDY));
  }

  /**
   * Whether the record is in Apicurio's framing. Apicurio puts the schema id in a header, or in
   * eight bytes where Confluent uses four.
   */
  private static boolean isOfApicurio(RawRecord record, byte[] bytes) {
    return record.headers().stream().anyMatch(header -> header.name().startsWith("apicurio.value."))
        || (bytes.length > 1 + Long.BYTES
            && bytes[0] == 0
            && ByteBuffer.wrap(bytes).getLong(1) > 0
            && Frame.idOf(bytes) == 0);
  }

  private static @Nullable String binaryFormatOf(RawRecord record, byte[] bytes) {
    if (record.header(Frame.VALUE_HEADER) != null) {
      return "Avro or Protobuf with a Schema Registry id in a header";
    }
    if (hasRegistryPrefix(bytes)) {
      // Protobuf's serializer puts a message index after the id, nearly always 0, and then a tag.
      boolean protobuf =
          bytes.length > Frame.BYTES + 1
              && bytes[Frame.BYTES] == 0
              && isProtobufTag(bytes[Frame.BYTES + 1]);
      return (protobuf ? "Protobuf (or else Avro)" : "Avro (or else Protobuf)")
          + " with Schema Registry id "
          + ByteBuffer.wrap(bytes).getInt(1);
    }
    if (startsWith(bytes, new byte[] {'O', 'b', 'j', 1})
        || startsWith(bytes, new byte[] {(byte) 0xc3, 1})) {
      return "Avro";
    }
    if (bytes.length < 2
        || bytes[0] == '{'
        || IntStream.range(0, bytes.length)
            .noneMatch(i -> bytes[i] >= 0 && bytes[i] < ' ' && !Character.isWhitespace(bytes[i]))) {
      return null;
    }
    return isProtobufTag(bytes[0])
        ? "Protobuf (or else Avro)"
        : "Avro, Protobuf or another binary format";
  }

  private static Rejection malformed(String detail) {
    return new Rejection(Rejection.Reason.MALFORMED, detail);
  }

  private static boolean hasRegistryPrefix(byte[] bytes) {
    return bytes.length > Frame.BYTES && bytes[0] == 0;
  }

  /** Whether the byte is Protobuf's tag for field 1, as a varint or as a length-delimited value. */
  private static boolean isProtobufTag(byte b) {
    return b == 0x08 || b == 0x0a;
  }

  private static boolean startsWith(byte[] bytes, byte[] start) {
    return bytes.length >= start.length
        && bytes[0] == start[0]
        && Arrays.equals(bytes, 0, start.length, start, 0, start.length);
  }
}
