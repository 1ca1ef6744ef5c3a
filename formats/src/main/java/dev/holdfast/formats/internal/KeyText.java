package dev.holdfast.formats.internal;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import dev.holdfast.serdes.shared.input.JsonRecords;
import org.jspecify.annotations.Nullable;

/** Gives a decoded key the form that a producer of text or of JSON would have given it. */
final class KeyText {
  private KeyText() {}

  static byte @Nullable [] of(byte[] json) {
    JsonNode key = JsonRecords.tree(json);
    return key.isNull() ? null : key.isValueNode() ? key.asText().getBytes(UTF_8) : json;
  }
}
