package dev.holdfast.serdes.shared.input;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.MissingNode;
import com.fasterxml.jackson.databind.node.NullNode;
import dev.holdfast.serdes.shared.Names;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.IntStream;

/**
 * A place in a record's JSON, with the part of Kafka Connect's schema that describes it.
 *
 * @param schema missing if the record has none
 */
record JsonNodes(JsonNode json, JsonNode schema) {
  private static final Pattern INDEXED = Pattern.compile("(.*)\\[(\\d{1,9})]");

  static JsonNodes of(JsonNode json) {
    return new JsonNodes(json, MissingNode.getInstance());
  }

  static boolean isEnvelope(JsonNode json) {
    return json.has("schema") && json.has("payload");
  }

  /** What is inside Kafka Connect's envelope, or else the node itself. */
  static JsonNode payload(JsonNode json) {
    return isEnvelope(json) ? json.get("payload") : json;
  }

  JsonNodes find(List<String> path) {
    JsonNodes found = this;
    for (String step : path) {
      found = found.find(step);
    }
    return found;
  }

  /** A name with dots or brackets in it wins over the path that it spells. */
  JsonNodes find(String path) {
    if (json.isNull()) {
      return this;
    }
    JsonNode named = json.has(path) ? json.get(path) : Names.firstMatch(json.properties(), path);
    if (named != null) {
      return new JsonNodes(named, memberSchema(path));
    }
    int dot = path.indexOf('.');
    if (dot >= 0) {
      return find(path.substring(0, dot)).find(path.substring(dot + 1));
    }
    Matcher indexed = path.endsWith("]") ? INDEXED.matcher(path) : null;
    if (indexed != null && indexed.matches()) {
      return find(indexed.group(1)).element(Integer.parseInt(indexed.group(2)));
    }
    return of(MissingNode.getInstance());
  }

  /** As in SQL, an element past the end is null. */
  JsonNodes element(int index) {
    boolean isNull = json.isNull() || (json.isArray() && index >= json.size());
    return new JsonNodes(isNull ? NullNode.getInstance() : json.path(index), schema.path("items"));
  }

  private JsonNode memberSchema(String name) {
    for (JsonNode member : schema.path("fields")) {
      if (Names.match(member.path("field").asText(), name)) {
        return member;
      }
    }
    return MissingNode.getInstance();
  }

  /** The node as a {@link Row} holds it. */
  Object value(Field field) {
    return switch (json.getNodeType()) {
      case MISSING -> Row.Marker.ABSENT;
      case NULL -> Row.Marker.NULL;
      case OBJECT -> ConnectTypes.ofObject(json, field);
      case ARRAY -> IntStream.range(0, json.size()).mapToObj(i -> element(i).value(field)).toList();
      // A key ignores the schema, so that it is the same text with schemas on or off.
      default ->
          field.role() == Field.Role.KEY || schema.isMissingNode()
              ? json.asText()
              : ConnectTypes.ofScalar(json, schema, field);
    };
  }
}
