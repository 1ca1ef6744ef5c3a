package dev.holdfast.serdes.shared.input;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.holdfast.serdes.InputMapping;
import dev.holdfast.serdes.shared.Json;
import dev.holdfast.serdes.shared.Rejection;
import dev.holdfast.serdes.shared.Text;
import java.util.ArrayList;
import java.util.List;

/** Decodes a JSON object in the user's own shape, with or without Kafka Connect's envelope. */
final class JsonDecoder implements Decoder {
  private final List<Field> fields;
  private final InputMapping mapping;

  JsonDecoder(List<Field> fields, InputMapping mapping) {
    this.fields = List.copyOf(fields);
    this.mapping = mapping;
  }

  @Override
  public void decode(byte[] bytes, Row row) {
    JsonNode json = JsonRecords.tree(bytes);
    // A user's own event may have a schema and a payload among its other fields.
    boolean enveloped = JsonNodes.isEnvelope(json) && (json.size() == 2 || mapping.isDebezium());
    JsonNode payload = enveloped ? json.get("payload") : json;
    if (payload.isNull() && mapping.isTable()) {
      row.kind = Row.Kind.TOMBSTONE;
      return;
    }
    if (!json.isObject() || payload.isNull()) {
      throw JsonRecords.notAnObject(payload.isNull());
    }
    // The places to look in, from the innermost out.
    List<JsonNodes> scopes = new ArrayList<>(3);
    scopes.add(enveloped ? new JsonNodes(payload, json.path("schema")) : JsonNodes.of(json));
    mapping.each().ifPresent(each -> enterElement(each, scopes));
    if (enveloped && !mapping.isDebezium()) {
      scopes.add(JsonNodes.of(json));
    }
    for (Field field : fields) {
      Object value = Row.Marker.ABSENT;
      for (int i = 0; i < scopes.size() && value == Row.Marker.ABSENT; i++) {
        value = scopes.get(i).find(field.path()).value(field);
      }
      row.put(field, value);
    }
  }

  /**
   * {@code Pieces} has left one element in the array. Its fields are found with or without the
   * array's name.
   */
  private static void enterElement(String each, List<JsonNodes> scopes) {
    JsonNodes array = scopes.get(0).find(each);
    if (array.json().isMissingNode()) {
      return;
    }
    if (!array.json().isArray() || array.json().size() != 1) {
      throw new Rejection(
          Rejection.Reason.MALFORMED,
          "the field " + Text.quote(each) + " must be an array of events");
    }
    JsonNodes element = array.element(0);
    ObjectNode named = Json.object();
    ObjectNode parent = named;
    String[] steps = each.split("\\.", -1);
    for (int i = 0; i < steps.length - 1; i++) {
      parent = parent.putObject(steps[i]);
    }
    parent.set(steps[steps.length - 1], element.json());
    scopes.addAll(0, List.of(element, JsonNodes.of(named)));
  }
}
