package dev.holdfast.serdes.shared.input;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.MissingNode;
import dev.holdfast.serdes.shared.Json;
import dev.holdfast.serdes.shared.Utf8;
import java.io.IOException;
import java.util.HexFormat;
import java.util.function.Function;

/** Decoders for a record's key, which stands in when the value has no key field. */
final class RecordKeys {
  private RecordKeys() {}

  /** A binary key, such as a long or a UUID, is named by its hexadecimal form. */
  static Decoder asText(Field key) {
    return (bytes, row) ->
        row.put(
            key,
            Utf8.isValid(bytes)
                ? new String(bytes, UTF_8)
                : "0x" + HexFormat.of().formatHex(bytes));
  }

  /**
   * Takes the key's field from a JSON object, as Kafka Connect writes it. Any other key is text.
   *
   * @param values turns the field into a row's value, as the decoder of the record's value would
   */
  static Decoder asObjectOrText(Field key, Function<JsonNode, Object> values) {
    Decoder asText = asText(key);
    return (bytes, row) -> {
      JsonNode json = ConnectDecoder.payload(objectIn(Framing.strip(bytes)));
      if (json.isMissingNode()) {
        asText.decode(bytes, row);
      } else {
        row.put(
            key, json.isValueNode() ? json.asText() : values.apply(JsonRecords.find(json, key)));
      }
    };
  }

  private static JsonNode objectIn(byte[] bytes) {
    try {
      if (bytes.length > 0 && bytes[0] == '{' && Utf8.isValid(bytes)) {
        return Json.MAPPER.readTree(bytes);
      }
    } catch (IOException e) {
      // It is not JSON after all.
    } catch (NumberFormatException e) {
      throw JsonRecords.numberOutOfRange();
    }
    return MissingNode.getInstance();
  }
}
