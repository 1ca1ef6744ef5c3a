package dev.holdfast.serdes.shared.input;

import com.fasterxml.jackson.databind.JsonNode;
import java.util.List;

/** Decodes a JSON object in the user's own shape. */
record JsonDecoder(List<Field> fields) implements Decoder {
  @Override
  public void decode(byte[] bytes, Row row) {
    JsonNode json = JsonRecords.tree(bytes);
    if (!json.isObject()) {
      throw JsonRecords.notAnObject();
    }
    for (Field field : fields) {
      row.put(field, JsonRecords.value(JsonRecords.find(json, field)));
    }
  }
}
