package dev.holdfast.serdes.shared.input;

import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonToken;
import dev.holdfast.serdes.shared.Json;
import dev.holdfast.serdes.shared.Names;
import dev.holdfast.serdes.shared.Rejection;
import java.io.IOException;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/**
 * Decodes Holdfast's native JSON shape. It streams, and a number keeps the text that it was written
 * with, so that long ids stay apart.
 */
final class NativeDecoder implements Decoder {
  private final Map<String, Field> byName = new HashMap<>();

  NativeDecoder(List<Field> fields) {
    fields.forEach(field -> byName.put(field.name(), field));
    // This slot only numbers the field. The labels go into the row one by one.
    byName.put("labels", new Field(fields.size(), Field.Role.LABEL, List.of("labels"), false));
  }

  @Override
  public void decode(byte[] bytes, Row row) {
    JsonRecords.read(bytes, json -> decodeObject(json, row));
  }

  private Row decodeObject(byte[] bytes, Row row) throws IOException {
    try (JsonParser json = Json.MAPPER.createParser(bytes)) {
      if (json.nextToken() != JsonToken.START_OBJECT) {
        throw JsonRecords.notAnObject();
      }
      int seen = 0;
      for (String name = json.nextFieldName(); name != null; name = json.nextFieldName()) {
        json.nextToken();
        Field field = Names.find(byName, name);
        if (field == null) {
          json.skipChildren();
          continue;
        }
        if ((seen & (1 << field.slot())) != 0) {
          throw new Rejection(
              Rejection.Reason.MALFORMED, "the field \"" + field.name() + "\" appears twice");
        }
        seen |= 1 << field.slot();
        if (field.role() == Field.Role.LABEL) {
          decodeLabels(json, field, row);
        } else {
          row.put(field, value(json, field));
        }
      }
      if (json.nextToken() != null) {
        throw new Rejection(Rejection.Reason.MALFORMED, "more JSON follows the event");
      }
      return row;
    }
  }

  private static Object value(JsonParser json, Field field) throws IOException {
    JsonToken token = json.currentToken();
    if (token == JsonToken.VALUE_NULL) {
      return Row.Marker.NULL;
    }
    boolean isKey = field.role() == Field.Role.KEY || field.role() == Field.Role.PREFIX;
    if (token.isStructStart() || (isKey && token.isBoolean())) {
      throw field.reject("the field \"" + field.name() + "\" must be a string or a number");
    }
    return field.role() == Field.Role.DELTA && token.isNumeric()
        ? json.getDoubleValue()
        : json.getText();
  }

  private static void decodeLabels(JsonParser json, Field labels, Row row) throws IOException {
    if (json.currentToken() == JsonToken.VALUE_NULL) {
      return;
    }
    if (json.currentToken() != JsonToken.START_OBJECT) {
      throw labels.reject("labels must be an object such as {\"country\": \"PT\"}");
    }
    for (String name = json.nextFieldName(); name != null; name = json.nextFieldName()) {
      JsonToken token = json.nextToken();
      if (token.isStructStart()) {
        throw labels.reject("a label must be a string or a number");
      }
      if (token != JsonToken.VALUE_NULL) {
        row.addLabel(name, json.getText());
      }
    }
  }
}
