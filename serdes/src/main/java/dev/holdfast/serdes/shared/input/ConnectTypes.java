package dev.holdfast.serdes.shared.input;

import com.fasterxml.jackson.databind.JsonNode;
import dev.holdfast.serdes.shared.Text;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.time.Instant;
import java.time.LocalDate;
import java.util.Base64;
import java.util.Map;
import java.util.Set;

/** Turns Kafka Connect's and Debezium's decimals, dates and timestamps into text. */
final class ConnectTypes {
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

  private ConnectTypes() {}

  /** A decimal of variable scale carries its own, and so needs no schema. */
  static Object ofObject(JsonNode value, Field field) {
    return field.role() != Field.Role.MARKER
            && value.size() == 2
            && value.has("scale")
            && value.has("value")
        ? decimal(value.path("value"), value.path("scale"), field)
        : Row.Marker.OBJECT;
  }

  static Object ofScalar(JsonNode value, JsonNode type, Field field) {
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
    return value.asText();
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
