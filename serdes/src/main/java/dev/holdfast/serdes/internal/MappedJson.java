package dev.holdfast.serdes.internal;

import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.MissingNode;
import dev.holdfast.serdes.Event;
import dev.holdfast.serdes.InputMapping;
import dev.holdfast.serdes.internal.Rejection.Reason;
import java.io.IOException;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** Reads events of the user's own shape. */
class MappedJson {
  final InputMapping mapping;
  private final Map<String, Event.Op> ops = new TreeMap<>(String.CASE_INSENSITIVE_ORDER);

  MappedJson(InputMapping mapping) {
    this.mapping = mapping;
    ops.putAll(mapping.ops());
  }

  /** Returns null for a record that stands for no event. */
  @Nullable EventFields read(JsonNode json, byte @Nullable [] recordKey) {
    if (!json.isObject()) {
      throw EventParser.notAnObject();
    }
    EventFields event = new EventFields();
    event.op =
        mapping
            .opField()
            .map(field -> op(required(json, field, Reason.BAD_OP)))
            .orElse(mapping.defaultOp());
    readKey(event, json, recordKey);
    readLabels(event, field -> text(json, field, Reason.BAD_LABELS));
    if (event.op != Event.Op.RESET) {
      event.delta =
          mapping
              .delta()
              .map(field -> EventFields.number(required(json, field, Reason.BAD_DELTA)))
              .orElse(1.0);
      mapping
          .time()
          .ifPresent(
              field -> event.time = Times.parse(required(json, field, Reason.BAD_TIME), null));
    }
    return event;
  }

  @Nullable EventFields tombstone(byte @Nullable [] recordKey) {
    EventFields event = new EventFields();
    event.op = Event.Op.RESET;
    readKey(event, MissingNode.getInstance(), recordKey);
    return event;
  }

  final void readKey(EventFields event, JsonNode row, byte @Nullable [] recordKey) {
    String field = mapping.key().orElse("key");
    event.key = keyText(row, field);
    if (event.key == null && recordKey != null) {
      event.key = keyOfRecord(recordKey, field);
    }
    if (event.key == null) {
      throw new Rejection(
          Reason.BAD_KEY,
          "the key is missing: neither the event nor the record's key has " + Text.quote(field));
    }
  }

  /** Kafka Connect writes a record's key as an object of the key columns. */
  private @Nullable String keyOfRecord(byte[] recordKey, String field) {
    byte[] bytes = Framing.strip(recordKey);
    if (bytes.length > 0 && bytes[0] == '{' && Utf8.isValid(bytes)) {
      try {
        JsonNode json = payload(Json.MAPPER.readTree(bytes));
        return json.isValueNode() ? json.asText() : keyText(json, field);
      } catch (IOException e) {
        // Not JSON after all, so plain text.
      }
    }
    return EventFields.keyOfRecord(recordKey);
  }

  @Nullable String keyText(JsonNode row, String field) {
    return text(row, field, Reason.BAD_KEY);
  }

  final void readLabels(EventFields event, Function<String, @Nullable String> valueOf) {
    for (String field : mapping.labels()) {
      event.label(field, requireNonNullElse(valueOf.apply(field), ""));
    }
  }

  private Event.Op op(String name) {
    Event.Op op =
        ops.isEmpty()
            ? EventFields.op(name)
            : mapping.ops().getOrDefault(name, ops.get(name.strip()));
    if (op == null) {
      throw new Rejection(
          Reason.BAD_OP,
          "unknown op "
              + Text.quote(name)
              + "; input.op.map has "
              + String.join(", ", ops.keySet()));
    }
    return op;
  }

  /** Unwraps the schema and payload that JsonConverter writes by default. */
  static JsonNode payload(JsonNode json) {
    return json.has("schema") && json.has("payload") ? json.get("payload") : json;
  }

  static String required(JsonNode json, String field, Reason reason) {
    String text = text(json, field, reason);
    if (text == null) {
      throw new Rejection(reason, "the field " + Text.quote(field) + " is missing or empty");
    }
    return text;
  }

  static @Nullable String text(JsonNode json, String field, Reason reason) {
    JsonNode value = find(json, field);
    if (value.isContainerNode()) {
      throw new Rejection(
          reason, "the field " + Text.quote(field) + " must be a string or a number");
    }
    return value.isMissingNode() || value.isNull() ? null : value.asText();
  }

  /** A name with dots in it wins over the path that it spells. */
  static JsonNode find(JsonNode json, String path) {
    if (json.has(path)) {
      return json.get(path);
    }
    for (Map.Entry<String, JsonNode> field : json.properties()) {
      if (field.getKey().strip().equalsIgnoreCase(path)) {
        return field.getValue();
      }
    }
    int dot = path.indexOf('.');
    return dot < 0
        ? MissingNode.getInstance()
        : find(find(json, path.substring(0, dot)), path.substring(dot + 1));
  }
}
