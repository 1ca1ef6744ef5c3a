package dev.holdfast.serdes.shared.input;

import com.fasterxml.jackson.databind.JsonNode;
import dev.holdfast.serdes.shared.Json;
import dev.holdfast.serdes.shared.Rejection;
import dev.holdfast.serdes.shared.Utf8;
import java.io.IOException;

/** Opens a record's bytes for the JSON decoders. */
public final class JsonRecords {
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

  public static JsonNode tree(byte[] record) {
    return read(record, Json.MAPPER::readTree);
  }

  static Rejection notAnObject(boolean isNull) {
    return new Rejection(
        Rejection.Reason.MALFORMED,
        "an event must be a JSON object"
            + (isNull ? "; if null deletes a row here, set table: true under input" : ""));
  }

  static Rejection numberOutOfRange() {
    return new Rejection(Rejection.Reason.MALFORMED, "a number is out of range");
  }
}
