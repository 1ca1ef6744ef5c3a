package dev.holdfast.serdes.shared.input;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.MissingNode;
import dev.holdfast.serdes.shared.Json;
import dev.holdfast.serdes.shared.Names;
import dev.holdfast.serdes.shared.Rejection;
import dev.holdfast.serdes.shared.Utf8;
import java.io.IOException;

/** What the JSON decoders share: opening a record's bytes, and finding a field in its tree. */
final class JsonRecords {
  /** Reads valid UTF-8 with nothing in front of the JSON. */
  interface Reader<T> {
    T read(byte[] json) throws IOException;
  }

  private JsonRecords() {}

  /** Strips any framing, runs the reader, and turns its errors into a {@link Rejection}. */
  static <T> T read(byte[] record, Reader<T> reader) {
    byte[] json = Framing.strip(record);
    try {
      if (!Utf8.isValid(json)) {
        throw Utf8.invalid();
      }
      return reader.read(json);
    } catch (IOException e) {
      throw Framing.explain(json, Json.reject(e));
    } catch (NumberFormatException e) {
      throw numberOutOfRange();
    } catch (Rejection e) {
      throw Framing.explain(json, e);
    }
  }

  static JsonNode tree(byte[] record) {
    return read(record, Json.MAPPER::readTree);
  }

  static JsonNode find(JsonNode json, Field field) {
    JsonNode found = json;
    for (String step : field.path()) {
      found = find(found, step);
    }
    return found;
  }

  /** A name with dots in it wins over the path that it spells. */
  private static JsonNode find(JsonNode json, String path) {
    JsonNode named = json.has(path) ? json.get(path) : Names.firstMatch(json.properties(), path);
    if (named != null) {
      return named;
    }
    int dot = path.indexOf('.');
    return dot < 0
        ? MissingNode.getInstance()
        : find(find(json, path.substring(0, dot)), path.substring(dot + 1));
  }

  /** The node as a {@link Row} holds it. */
  static Object value(JsonNode node) {
    return switch (node.getNodeType()) {
      case MISSING -> Row.Marker.ABSENT;
      case NULL -> Row.Marker.NULL;
      case OBJECT -> Row.Marker.OBJECT;
      case ARRAY -> Row.Marker.ARRAY;
      default -> node.asText();
    };
  }

  static Rejection notAnObject() {
    return new Rejection(
        Rejection.Reason.MALFORMED,
        "an event must be a JSON object, and in a file on a line of its own");
  }

  static Rejection numberOutOfRange() {
    return new Rejection(Rejection.Reason.MALFORMED, "a number is out of range");
  }
}
