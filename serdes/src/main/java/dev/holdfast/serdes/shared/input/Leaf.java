package dev.holdfast.serdes.shared.input;

import com.fasterxml.jackson.databind.JsonNode;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * One value in a record, for a caller that does not know the record's fields.
 *
 * @param path with {@code []} for the elements of an array
 * @param text as a metric would read it, or null
 */
public record Leaf(String path, @Nullable String text) {
  private static final int MAX_PATH_CHARS = 200;

  /** Of one array or object. */
  private static final int MAX_CHILDREN = 500;

  /**
   * The values of a JSON object, short of very long names and very many children, inside Kafka
   * Connect's envelope if it has one. JSON's null has none.
   *
   * @throws Rejection for anything else
   */
  public static List<Leaf> allOf(byte[] record) {
    JsonNode json = JsonRecords.tree(record);
    JsonNodes root =
        JsonNodes.isEnvelope(json) && json.size() == 2
            ? new JsonNodes(json.get("payload"), json.get("schema"))
            : JsonNodes.of(json);
    if (!root.json().isObject() && !root.json().isNull()) {
      throw JsonRecords.notAnObject(false);
    }
    List<Leaf> leaves = new ArrayList<>();
    addFields("", root, leaves);
    return leaves;
  }

  private static void addFields(String prefix, JsonNodes object, List<Leaf> leaves) {
    object
        .json()
        .propertyStream()
        .limit(MAX_CHILDREN)
        .map(Map.Entry::getKey)
        .filter(name -> prefix.length() + name.length() <= MAX_PATH_CHARS)
        .forEach(name -> add(prefix + name, object.find(name), leaves));
  }

  private static void add(String path, JsonNodes node, List<Leaf> leaves) {
    if (node.json().isArray()) {
      String inner = path + "[]";
      IntStream.range(0, Math.min(node.json().size(), MAX_CHILDREN))
          .forEach(i -> add(inner, node.element(i), leaves));
      return;
    }
    Object value = node.value(new Field(0, Field.Role.LABEL, List.of(path), true));
    if (value == Row.Marker.OBJECT) {
      addFields(path + ".", node, leaves);
    } else {
      leaves.add(new Leaf(path, value instanceof String text ? text : null));
    }
  }
}
