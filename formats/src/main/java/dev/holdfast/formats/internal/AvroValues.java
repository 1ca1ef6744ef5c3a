package dev.holdfast.formats.internal;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.core.JsonGenerator;
import dev.holdfast.serdes.shared.Utf8;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.time.Instant;
import java.time.LocalDate;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import org.apache.avro.Schema;
import org.apache.avro.io.BinaryDecoder;
import org.apache.avro.io.DecoderFactory;

/**
 * Copies Avro values to JSON. Avro's own datum reader would build the whole record first, at
 * whatever size its bytes claim.
 */
public final class AvroValues {
  private static final int UUID_BYTES = 16;

  /** By Avro's logical type, or by the name that Kafka Connect's converters keep. */
  private static final Map<String, Long> UNITS_PER_SECOND =
      Map.of(
          "timestamp-millis",
          1_000L,
          "local-timestamp-millis",
          1_000L,
          "io.debezium.time.Timestamp",
          1_000L,
          "timestamp-micros",
          1_000_000L,
          "local-timestamp-micros",
          1_000_000L,
          "io.debezium.time.MicroTimestamp",
          1_000_000L,
          "timestamp-nanos",
          1_000_000_000L,
          "local-timestamp-nanos",
          1_000_000_000L,
          "io.debezium.time.NanoTimestamp",
          1_000_000_000L);

  private final BinaryDecoder in;

  public AvroValues(byte[] bytes, int offset) {
    in = DecoderFactory.get().binaryDecoder(bytes, offset, bytes.length - offset, null);
  }

  public int remaining() throws IOException {
    return in.inputStream().available();
  }

  void copy(Schema schema, JsonGenerator json) throws IOException {
    switch (schema.getType()) {
      case RECORD -> {
        json.writeStartObject();
        for (Schema.Field field : schema.getFields()) {
          json.writeFieldName(field.name());
          copy(field.schema(), json);
        }
        json.writeEndObject();
      }
      case ARRAY -> {
        json.writeStartArray();
        for (long count = in.readArrayStart();
            count > 0;
            count = count > 1 ? count - 1 : in.arrayNext()) {
          copy(schema.getElementType(), json);
        }
        json.writeEndArray();
      }
      case MAP -> {
        json.writeStartObject();
        for (long count = in.readMapStart();
            count > 0;
            count = count > 1 ? count - 1 : in.mapNext()) {
          json.writeFieldName(new String(text(), UTF_8));
          copy(schema.getValueType(), json);
        }
        json.writeEndObject();
      }
      case UNION -> copy(choose(schema.getTypes(), "union"), json);
      case ENUM -> json.writeString(choose(schema.getEnumSymbols(), "enum"));
      case STRING -> {
        byte[] text = text();
        json.writeUTF8String(text, 0, text.length);
      }
      case BYTES -> writeBytes(schema, bytes(in.readLong()), json);
      case FIXED -> writeBytes(schema, bytes(schema.getFixedSize()), json);
      case INT -> writeWhole(schema, in.readInt(), json);
      case LONG -> writeWhole(schema, in.readLong(), json);
      case FLOAT -> json.writeNumber(in.readFloat());
      case DOUBLE -> json.writeNumber(in.readDouble());
      case BOOLEAN -> json.writeBoolean(in.readBoolean());
      case NULL -> json.writeNull();
    }
  }

  private <T> T choose(List<T> choices, String of) throws IOException {
    int index = in.readInt();
    if (index < 0 || index >= choices.size()) {
      throw new IOException("its " + of + " has no choice " + index);
    }
    return choices.get(index);
  }

  private byte[] text() throws IOException {
    byte[] text = bytes(in.readLong());
    if (!Utf8.isValid(text)) {
      throw new IOException("a string is not UTF-8");
    }
    return text;
  }

  private byte[] bytes(long length) throws IOException {
    if (length < 0 || length > remaining()) {
      throw new IOException("a value claims " + length + " bytes, with " + remaining() + " left");
    }
    byte[] bytes = new byte[(int) length];
    in.readFixed(bytes);
    return bytes;
  }

  private static void writeBytes(Schema schema, byte[] bytes, JsonGenerator json)
      throws IOException {
    String type = logicalType(schema);
    if (type.equals("decimal")) {
      json.writeString(
          JsonOutput.decimal(
              bytes, schema.getObjectProp("scale") instanceof Number scale ? scale.intValue() : 0));
    } else if (type.equals("big-decimal")) {
      AvroValues parts = new AvroValues(bytes, 0);
      json.writeString(JsonOutput.decimal(parts.bytes(parts.in.readLong()), parts.in.readInt()));
    } else if (type.equals("uuid") && bytes.length == UUID_BYTES) {
      ByteBuffer halves = ByteBuffer.wrap(bytes);
      json.writeString(new UUID(halves.getLong(), halves.getLong()).toString());
    } else {
      json.writeBinary(bytes);
    }
  }

  private static void writeWhole(Schema schema, long value, JsonGenerator json) throws IOException {
    String type = logicalType(schema);
    Long units = UNITS_PER_SECOND.get(type);
    if (units != null) {
      json.writeString(
          Instant.ofEpochSecond(
                  Math.floorDiv(value, units),
                  Math.floorMod(value, units) * (1_000_000_000L / units))
              .toString());
    } else if (type.equals("date") || type.equals("io.debezium.time.Date")) {
      json.writeString(LocalDate.ofEpochDay(value).toString());
    } else {
      json.writeNumber(value);
    }
  }

  private static String logicalType(Schema schema) {
    return schema.hasProps()
        ? requireNonNullElse(
            schema.getProp("logicalType"), requireNonNullElse(schema.getProp("connect.name"), ""))
        : "";
  }
}
