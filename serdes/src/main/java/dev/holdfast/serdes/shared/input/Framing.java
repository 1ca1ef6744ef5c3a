package dev.holdfast.serdes.shared.input;

import dev.holdfast.serdes.shared.Frame;
import dev.holdfast.serdes.shared.Rejection;
import java.nio.ByteBuffer;
import java.nio.charset.StandardCharsets;
import java.util.Arrays;
import java.util.stream.IntStream;

/** Finds the JSON in a record's bytes, and says what they look like when there is none. */
public final class Framing {
  /** Ends the rejection of binary records. */
  public static final String REMEDY = "set schema_registry or schema under input";

  private static final byte[] BYTE_ORDER_MARK = {(byte) 0xef, (byte) 0xbb, (byte) 0xbf};

  private Framing() {}

  /** The bytes after any byte-order mark or Schema Registry prefix. */
  static byte[] strip(byte[] bytes) {
    int start = lengthOfPrefix(bytes);
    return start == 0 ? bytes : Arrays.copyOfRange(bytes, start, bytes.length);
  }

  static int lengthOfPrefix(byte[] bytes) {
    return hasRegistryPrefix(bytes) && (bytes[Frame.BYTES] == '{' || bytes[Frame.BYTES] == ' ')
        ? Frame.BYTES
        : startsWith(bytes, BYTE_ORDER_MARK) ? BYTE_ORDER_MARK.length : 0;
  }

  /** Replaces the JSON error if the bytes are clearly in another format. */
  static Rejection explain(byte[] bytes, Rejection error) {
    String looksLike;
    if (hasRegistryPrefix(bytes) && bytes[1] != '{') {
      // Protobuf's serializer puts a message index after the id, nearly always 0, and then a tag.
      boolean protobuf =
          bytes.length > Frame.BYTES + 1
              && bytes[Frame.BYTES] == 0
              && isProtobufTag(bytes[Frame.BYTES + 1]);
      looksLike =
          (protobuf ? "Protobuf (or else Avro)" : "Avro (or else Protobuf)")
              + " with Schema Registry id "
              + ByteBuffer.wrap(bytes).getInt(1);
    } else if (startsWith(bytes, new byte[] {'O', 'b', 'j', 1})
        || startsWith(bytes, new byte[] {(byte) 0xc3, 1})) {
      looksLike = "Avro";
    } else if (bytes.length > 2
        && (bytes[0] == 0 || bytes[1] == 0 || bytes[2] == 0)
        && new String(bytes, 0, 3, StandardCharsets.ISO_8859_1).contains("{")) {
      looksLike = "UTF-16";
    } else if (bytes.length > 1
        && bytes[0] != '{'
        && IntStream.range(0, bytes.length)
            .anyMatch(i -> bytes[i] >= 0 && bytes[i] < ' ' && !Character.isWhitespace(bytes[i]))) {
      looksLike =
          isProtobufTag(bytes[0])
              ? "Protobuf (or else Avro)"
              : "Avro, Protobuf or another binary format";
    } else {
      return error;
    }
    return new Rejection(
        Rejection.Reason.MALFORMED,
        "the bytes look like "
            + looksLike
            + (looksLike.equals("UTF-16")
                ? ", but JSON must be UTF-8"
                : ", and not like JSON; to read them, " + REMEDY));
  }

  private static boolean hasRegistryPrefix(byte[] bytes) {
    return bytes.length > Frame.BYTES && bytes[0] == 0;
  }

  /** Field 1, as a number or as bytes. */
  private static boolean isProtobufTag(byte b) {
    return b == 0x08 || b == 0x0a;
  }

  private static boolean startsWith(byte[] bytes, byte[] start) {
    return bytes.length >= start.length
        && bytes[0] == start[0]
        && Arrays.equals(bytes, 0, start.length, start, 0, start.length);
  }
}
