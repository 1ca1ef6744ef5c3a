package dev.holdfast.serdes.shared.tree;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonGenerator;
import com.fasterxml.jackson.core.json.JsonWriteFeature;
import com.fasterxml.jackson.databind.node.TextNode;
import dev.holdfast.serdes.shared.Json;
import dev.holdfast.serdes.shared.Limits;
import dev.holdfast.serdes.shared.Rejection;
import dev.holdfast.serdes.shared.Utf8;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.List;
import java.util.function.UnaryOperator;

/** Writes a decoded record as JSON. */
public final class Trees {
  private static final JsonFactory FACTORY =
      JsonFactory.builder().enable(JsonWriteFeature.COMBINE_UNICODE_SURROGATES_IN_UTF8).build();

  private Trees() {}

  /**
   * The value on one line.
   *
   * @throws Rejection if that is past {@link Limits#DECODED_BYTES}
   */
  public static byte[] toJson(Object value) {
    return toJson(value, UnaryOperator.identity());
  }

  /** The same, with the function applied to each value that is no object or array. */
  public static byte[] toJson(Object value, UnaryOperator<Object> ofScalars) {
    ByteArrayOutputStream bytes = new ByteArrayOutputStream();
    try (JsonGenerator json = FACTORY.createGenerator(bytes)) {
      new Writer(json, bytes, ofScalars).write(value);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    return bytes.toByteArray();
  }

  private record Writer(
      JsonGenerator json, ByteArrayOutputStream bytes, UnaryOperator<Object> ofScalars) {
    void write(Object value) throws IOException {
      // A few binary bytes can expand into a lot of JSON if the schema has long field names.
      if (bytes.size() > Limits.DECODED_BYTES) {
        throw Limits.exceeded("the record, as JSON,", Limits.DECODED_BYTES, "bytes");
      }
      if (value instanceof Struct struct) {
        json.writeStartObject();
        for (int i = 0; i < struct.size(); i++) {
          json.writeFieldName(struct.name(i));
          write(struct.value(i));
        }
        json.writeEndObject();
      } else if (value instanceof List<?> elements) {
        json.writeStartArray();
        for (Object element : elements) {
          write(element);
        }
        json.writeEndArray();
      } else {
        writeScalar(ofScalars.apply(Unset.unwrap(value)));
      }
    }

    private void writeScalar(Object value) throws IOException {
      if (value instanceof Marker) {
        json.writeNull();
      } else if (value instanceof Numeral number) {
        json.writeNumber(number.text());
      } else if (value instanceof Number || value instanceof Boolean) {
        json.writeRawValue(value.toString());
      } else if (value instanceof Rejection unreadable) {
        // The bad value is written as an object. No metric can read an object as a value, so a
        // metric that needs this field still rejects the event.
        write(new Struct().add("unreadable", unreadable.detail()));
      } else if (value instanceof String text && !Utf8.canEncode(text)) {
        json.writeRawValue(new String(Json.bytes(TextNode.valueOf(text)), UTF_8));
      } else {
        json.writeString(value.toString());
      }
    }
  }
}
