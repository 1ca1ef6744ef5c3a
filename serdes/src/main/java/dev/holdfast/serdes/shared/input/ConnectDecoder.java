package dev.holdfast.serdes.shared.input;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.MissingNode;
import dev.holdfast.serdes.shared.Names;
import dev.holdfast.serdes.shared.Text;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.time.Instant;
import java.time.LocalDate;
import java.util.Base64;
import java.util.List;
import java.util.Map;
import java.util.Set;

/**
 * Decodes the JSON that Kafka Connect's JsonConverter writes. It unwraps any envelope of schema and
 * payload, and turns decimals, dates and timestamps into text.
 */
record ConnectDecoder(List<Field> fields) implements Decoder {
  private static final String DECIMAL = "org.apache.kafka.connect.data.Decimal";
  private static final Set<String> DATES =
      Set.of("io.debezium.time.Date", "org.apache.kafka.connect.data.Date");
  private static final Map<String, Long> UNITS_PER_MILLI =
      Map.ofEntries(
          Map.entry("io.debezium.time.Timestamp", 1L),
          Map.entry("org.apache.kafka.connect.data.Timestamp", 1L),
          Map.entry("io.debezium.time.MicroTimestamp", 1_000L),
          Map.entry("io.debezium.time.NanoTimestamp", 1_000_000L));
  private static final int MAX_DECIMAL_DIGITS = 1000;

  @Override
  public void decode(byte[] bytes, Row row) {
    JsonNode json = JsonRecords.tree(bytes);
    JsonNode payload = payload(json);
    if (payload.isNull()) {
      row.kind = Row.Kind.TOMBSTONE;
      return;
    }
    for (Field field : fields) {
      JsonNode value = JsonRecords.find(payload, field);
      row.put(
          field,
          switch (field.role()) {
            case ENVELOPE, OP -> JsonRecords.value(value);
            // A key ignores the schema, so that it is the same text with schemas on or off.
            case KEY -> untyped(value, field);
            default -> typed(value, typeOf(field, json.path("schema")), field);
          });
    }
  }

  static JsonNode payload(JsonNode json) {
    return json.has("schema") && json.has("payload") ? json.get("payload") : json;
  }

  /** A decimal of variable scale carries its own, and so needs no schema. */
  static Object untyped(JsonNode value, Field field) {
    return value.has("scale")
        ? decimal(value.path("value"), value.path("scale"), field)
        : JsonRecords.value(value);
  }

  private static Object typed(JsonNode value, JsonNode type, Field field) {
    String name = type.path("name").asText();
    if (value.isTextual() && name.equals(DECIMAL)) {
      return decimal(value, type.path("parameters").path("scale"), field);
    }
    if (value.isInt() && DATES.contains(name)) {
      return LocalDate.ofEpochDay(value.asInt()).toString();
    }
    if (value.isIntegralNumber() && UNITS_PER_MILLI.containsKey(name)) {
      return Instant.ofEpochMilli(Math.floorDiv(value.asLong(), UNITS_PER_MILLI.get(name)))
          .toString();
    }
    return untyped(value, field);
  }

  private static JsonNode typeOf(Field field, JsonNode schema) {
    JsonNode type = schema;
    for (String step : field.path()) {
      type =
          type.path("fields")
              .valueStream()
              .filter(member -> Names.match(member.path("field").asText(), step))
              .findFirst()
              .orElse(MissingNode.getInstance());
    }
    return type;
  }

  /** The decimal's text, or the rejection for it. */
  private static Object decimal(JsonNode base64, JsonNode scale, Field field) {
    try {
      int digits = Integer.parseInt(scale.asText());
      if (base64.asText().length() <= MAX_DECIMAL_DIGITS
          && digits >= -MAX_DECIMAL_DIGITS
          && digits <= MAX_DECIMAL_DIGITS) {
        return new BigDecimal(new BigInteger(Base64.getDecoder().decode(base64.asText())), digits)
            .toPlainString();
      }
    } catch (IllegalArgumentException e) {
      // Reported below.
    }
    return field.reject(
        "the decimal "
            + Text.quote(base64.asText())
            + " has no usable bytes and scale; set decimal.handling.mode to string or double on the connector");
  }
}
