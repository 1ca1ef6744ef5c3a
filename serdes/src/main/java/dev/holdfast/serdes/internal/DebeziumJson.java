package dev.holdfast.serdes.internal;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.MissingNode;
import dev.holdfast.serdes.Event;
import dev.holdfast.serdes.InputMapping;
import dev.holdfast.serdes.internal.Rejection.Reason;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.time.Instant;
import java.time.LocalDate;
import java.util.Base64;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * Reads Debezium's change events, so that the keys mirror the table's rows.
 *
 * <p>Of {@code before}, just the key is trusted. Unless a PostgreSQL table has REPLICA IDENTITY
 * FULL it is null or lacks the other columns, so a row leaves all groups and not the one named.
 */
final class DebeziumJson extends MappedJson {
  private static final String DECIMAL = "org.apache.kafka.connect.data.Decimal";
  private static final Set<String> DATES =
      Set.of("io.debezium.time.Date", "org.apache.kafka.connect.data.Date");
  private static final Map<String, Long> UNITS_PER_MILLI =
      Map.of(
          "io.debezium.time.Timestamp",
          1L,
          "org.apache.kafka.connect.data.Timestamp",
          1L,
          "io.debezium.time.MicroTimestamp",
          1_000L,
          "io.debezium.time.NanoTimestamp",
          1_000_000L);
  private static final String UNAVAILABLE = "__debezium_unavailable_value";
  private static final int MOST_DECIMAL_DIGITS = 1000;

  DebeziumJson(InputMapping mapping) {
    super(mapping);
  }

  @Override
  @Nullable EventFields read(JsonNode json, byte @Nullable [] recordKey) {
    JsonNode change = payload(json);
    if (change.isNull()) {
      return tombstone(recordKey);
    }
    EventFields event = new EventFields();
    String op = change.path("op").asText();
    switch (op.toLowerCase(Locale.ROOT)) {
      case "c", "r", "u" -> {
        event.op = Event.Op.SET;
        readRow(event, change, json.path("schema"), recordKey);
      }
      case "d" -> {
        event.op = Event.Op.RESET;
        readKey(event, change.path("before"), recordKey);
      }
      case "t" -> {
        event.op = Event.Op.RESET;
        event.all = true;
      }
      default ->
          throw new Rejection(
              Reason.BAD_OP,
              op.isEmpty()
                  ? "a Debezium event needs an op; if a transform has flattened it, use format: json"
                  : "the Debezium op " + Text.quote(op) + " is none of c, r, u, d and t");
    }
    return event;
  }

  /** In a dump of values alone, a tombstone has no key, and the delete before it did the work. */
  @Override
  @Nullable EventFields tombstone(byte @Nullable [] recordKey) {
    return recordKey == null ? null : super.tombstone(recordKey);
  }

  private void readRow(
      EventFields event, JsonNode change, JsonNode schema, byte @Nullable [] recordKey) {
    JsonNode row = change.path("after");
    if (!row.isObject()) {
      throw new Rejection(Reason.MALFORMED, "the Debezium event has no row in \"after\"");
    }
    JsonNode columns = field(schema, "after");
    readKey(event, row, recordKey);
    readLabels(event, column -> value(row, columns, column, Reason.BAD_LABELS));
    mapping
        .delta()
        .ifPresent(
            column -> event.delta = amount(value(row, columns, column, Reason.BAD_DELTA), column));
    JsonNode changed =
        change.path("source").path("ts_ms").isIntegralNumber()
            ? change.path("source").path("ts_ms")
            : change.path("ts_ms");
    if (mapping.time().isPresent()) {
      String column = mapping.time().get();
      event.time =
          Times.parse(
              requireNonNullElse(value(row, columns, column, Reason.BAD_TIME), "null"), null);
    } else if (changed.isIntegralNumber()) {
      event.time = Instant.ofEpochMilli(changed.asLong());
    }
  }

  /** SQL's NULL adds nothing to a sum. */
  private static double amount(@Nullable String text, String column) {
    try {
      return text == null ? 0 : EventFields.number(text);
    } catch (Rejection e) {
      throw new Rejection(
          Reason.BAD_DELTA,
          "the column "
              + Text.quote(column)
              + " holds "
              + Text.quote(requireNonNull(text))
              + ". If that is a base64 decimal, no schema gives its scale: set decimal.handling.mode to string or double on the connector, or value.converter.schemas.enable to true");
    }
  }

  @Override
  @Nullable String keyText(JsonNode row, String field) {
    JsonNode value = find(row, field);
    return value.has("scale")
        ? decimal(value.path("value"), value.path("scale"), Reason.BAD_KEY)
        : super.keyText(row, field);
  }

  /** A column as text, with Kafka Connect's encodings undone. */
  private static @Nullable String value(
      JsonNode row, JsonNode columns, String column, Reason reason) {
    JsonNode value = find(row, column);
    JsonNode type = field(columns, column);
    String typeName = type.path("name").asText();
    if (value.isMissingNode()) {
      throw new Rejection(reason, "the row has no column " + Text.quote(column));
    }
    if (value.has("scale")) {
      return decimal(value.path("value"), value.path("scale"), reason);
    }
    if (typeName.equals(DECIMAL) && value.isTextual()) {
      return decimal(value, type.path("parameters").path("scale"), reason);
    }
    if (value.isInt() && DATES.contains(typeName)) {
      return LocalDate.ofEpochDay(value.asInt()).toString();
    }
    if (value.isIntegralNumber() && UNITS_PER_MILLI.containsKey(typeName)) {
      return Instant.ofEpochMilli(Math.floorDiv(value.asLong(), UNITS_PER_MILLI.get(typeName)))
          .toString();
    }
    if (value.asText().equals(UNAVAILABLE)) {
      throw new Rejection(
          reason,
          "Debezium left out the column "
              + Text.quote(column)
              + "; set REPLICA IDENTITY FULL on the table");
    }
    return text(row, column, reason);
  }

  private static String decimal(JsonNode base64, JsonNode scale, Reason reason) {
    try {
      int digits = Integer.parseInt(scale.asText());
      if (base64.asText().length() <= MOST_DECIMAL_DIGITS
          && digits >= -MOST_DECIMAL_DIGITS
          && digits <= MOST_DECIMAL_DIGITS) {
        return new BigDecimal(new BigInteger(Base64.getDecoder().decode(base64.asText())), digits)
            .toPlainString();
      }
    } catch (IllegalArgumentException e) {
      // Reported below.
    }
    throw new Rejection(
        reason,
        "the decimal "
            + Text.quote(base64.asText())
            + " has no usable bytes and scale; set decimal.handling.mode to string or double on the connector");
  }

  private static JsonNode field(JsonNode struct, String name) {
    return struct
        .path("fields")
        .valueStream()
        .filter(field -> field.path("field").asText().equalsIgnoreCase(name))
        .findFirst()
        .orElse(MissingNode.getInstance());
  }
}
