package dev.holdfast.formats.internal;

import com.fasterxml.jackson.core.JsonGenerator;
import com.google.protobuf.ByteString;
import com.google.protobuf.Descriptors.EnumValueDescriptor;
import com.google.protobuf.Descriptors.FieldDescriptor;
import com.google.protobuf.Message;
import dev.holdfast.serdes.shared.Text;
import java.io.IOException;
import java.math.BigDecimal;
import java.time.Instant;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.regex.Pattern;

/**
 * Copies a Protobuf message to JSON. Unlike Protobuf's own JSON, it keeps the names of the .proto
 * file, has every field, and reads decimals and dates.
 */
final class ProtobufValues {
  private static final Pattern WRAPPER =
      Pattern.compile(
          "google\\.protobuf\\.(Double|Float|U?Int(32|64)|Bool|String|Bytes|List)Value");

  private ProtobufValues() {}

  static void copy(Message message, JsonGenerator json) throws IOException {
    String type = message.getDescriptorForType().getFullName();
    switch (type) {
      case "google.protobuf.Timestamp" ->
          json.writeString(Instant.ofEpochSecond(whole(message, 1), whole(message, 2)).toString());
      case "google.protobuf.Duration" ->
          json.writeNumber(
              BigDecimal.valueOf(whole(message, 2), 9)
                  .stripTrailingZeros()
                  .add(BigDecimal.valueOf(whole(message, 1)))
                  .toPlainString());
      case "google.type.Date" ->
          json.writeString(
              String.format(
                  Locale.ROOT,
                  "%04d-%02d-%02d",
                  whole(message, 1),
                  whole(message, 2),
                  whole(message, 3)));
      case "confluent.type.Decimal" ->
          json.writeString(
              JsonOutput.decimal(
                  ((ByteString) message.getField(field(message, 1))).toByteArray(),
                  (int) whole(message, 3)));
      case "google.type.Decimal", "google.protobuf.Struct" ->
          copyField(message, field(message, 1), json);
      case "google.protobuf.Value" -> copyDynamic(message, json);
      default -> {
        if (type.startsWith("google.") && WRAPPER.matcher(type).matches()) {
          copyField(message, field(message, 1), json);
        } else {
          copyFields(message, json);
        }
      }
    }
  }

  private static void copyFields(Message message, JsonGenerator json) throws IOException {
    json.writeStartObject();
    for (FieldDescriptor field : message.getDescriptorForType().getFields()) {
      json.writeFieldName(field.getName());
      copyField(message, field, json);
    }
    json.writeEndObject();
  }

  private static void copyField(Message message, FieldDescriptor field, JsonGenerator json)
      throws IOException {
    if (field.getJavaType() == FieldDescriptor.JavaType.MESSAGE
        && field.getMessageType().isPlaceholder()) {
      // No metric reads an object, so one that asks for this field refuses the event.
      json.writeStartObject();
      json.writeEndObject();
    } else if (message.getUnknownFields().hasField(field.getNumber())) {
      // The library would give the field its default, as if nothing were wrong.
      throw new IOException(
          "the field "
              + Text.quote(field.getName())
              + " holds a value that its type does not have");
    } else if (field.isMapField()) {
      copyMap((List<?>) message.getField(field), json);
    } else if (field.isRepeated()) {
      json.writeStartArray();
      for (Object element : (List<?>) message.getField(field)) {
        copyValue(field, element, json);
      }
      json.writeEndArray();
    } else if (field.hasPresence() && !message.hasField(field) && !field.hasDefaultValue()) {
      json.writeNull();
    } else {
      copyValue(field, message.getField(field), json);
    }
  }

  /** Of two entries with one key, the last holds. */
  private static void copyMap(List<?> entries, JsonGenerator json) throws IOException {
    Map<String, Message> byKey = new LinkedHashMap<>();
    entries.stream()
        .map(Message.class::cast)
        .forEach(
            entry -> byKey.put(textOf(field(entry, 1), entry.getField(field(entry, 1))), entry));
    json.writeStartObject();
    for (Map.Entry<String, Message> entry : byKey.entrySet()) {
      json.writeFieldName(entry.getKey());
      copyField(entry.getValue(), field(entry.getValue(), 2), json);
    }
    json.writeEndObject();
  }

  /** A {@code Value} stands for JSON, and has a double even where that had a whole number. */
  private static void copyDynamic(Message value, JsonGenerator json) throws IOException {
    FieldDescriptor kind =
        value.getOneofFieldDescriptor(value.getDescriptorForType().getOneofs().get(0));
    if (kind == null || kind.getJavaType() == FieldDescriptor.JavaType.ENUM) {
      json.writeNull();
    } else if (value.getField(kind) instanceof Double number
        && number == Math.rint(number)
        && Math.abs(number) < 0x1p53) {
      json.writeNumber(number.longValue());
    } else {
      copyField(value, kind, json);
    }
  }

  private static void copyValue(FieldDescriptor field, Object value, JsonGenerator json)
      throws IOException {
    switch (field.getType()) {
      case MESSAGE, GROUP -> copy((Message) value, json);
      case ENUM -> {
        EnumValueDescriptor constant = (EnumValueDescriptor) value;
        boolean isKnown = constant.getType().findValueByNumber(constant.getNumber()) != null;
        json.writeString(isKnown ? constant.getName() : Integer.toString(constant.getNumber()));
      }
      case STRING -> json.writeString((String) value);
      case BYTES -> json.writeBinary(((ByteString) value).toByteArray());
      case BOOL -> json.writeBoolean((Boolean) value);
      case FLOAT -> json.writeNumber((Float) value);
      case DOUBLE -> json.writeNumber((Double) value);
      case UINT32, FIXED32, UINT64, FIXED64 -> json.writeNumber(textOf(field, value));
      case INT32, SINT32, SFIXED32, INT64, SINT64, SFIXED64 ->
          json.writeNumber(((Number) value).longValue());
    }
  }

  private static String textOf(FieldDescriptor field, Object value) {
    return switch (field.getType()) {
      case UINT32, FIXED32 -> Integer.toUnsignedString((Integer) value);
      case UINT64, FIXED64 -> Long.toUnsignedString((Long) value);
      default -> value.toString();
    };
  }

  private static FieldDescriptor field(Message message, int number) {
    return message.getDescriptorForType().findFieldByNumber(number);
  }

  private static long whole(Message message, int number) {
    return ((Number) message.getField(field(message, number))).longValue();
  }
}
