package dev.holdfast.app.config;

import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonPointer;
import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.core.JsonToken;
import com.fasterxml.jackson.core.StreamReadFeature;
import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.DecimalNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.fasterxml.jackson.databind.node.TextNode;
import com.fasterxml.jackson.dataformat.yaml.YAMLMapper;
import dev.holdfast.app.errors.UsageException;
import java.io.IOException;
import java.math.BigDecimal;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.regex.Pattern;
import org.yaml.snakeyaml.error.MarkedYAMLException;

/** Parses the configuration's text. */
final class Yaml {
  private static final YAMLMapper MAPPER =
      YAMLMapper.builder().enable(StreamReadFeature.STRICT_DUPLICATE_DETECTION).build();
  private static final Pattern IN_FILTER = Pattern.compile("/streams/\\d+/metrics/\\d+/where/.*");
  private static final Pattern PLAIN =
      Pattern.compile("(?i)true|false|-?(0|[1-9]\\d*)(\\.\\d+)?(e[+-]?\\d+)?");

  private Yaml() {}

  static JsonNode tree(String yaml) {
    try {
      JsonNode root = MAPPER.readTree(yaml);
      keepLiterals(yaml, root);
      return root;
    } catch (IOException e) {
      throw invalid(e);
    }
  }

  /** YAML reads Norway's NO as false and 007 as 7. This puts back what was written. */
  private static void keepLiterals(String yaml, JsonNode root) throws IOException {
    try (JsonParser parser = MAPPER.createParser(yaml)) {
      for (JsonToken token = parser.nextToken(); token != null; token = parser.nextToken()) {
        JsonPointer at = parser.getParsingContext().pathAsPointer();
        String text = parser.getText();
        boolean inFilter = IN_FILTER.matcher(at.toString()).matches();
        if (token.isNumeric() && inFilter) {
          boolean plain = PLAIN.matcher(text).matches();
          replace(
              root, at, plain ? DecimalNode.valueOf(new BigDecimal(text)) : TextNode.valueOf(text));
        } else if (token.isBoolean()
            && (inFilter ? !PLAIN.matcher(text).matches() : takesText(at))) {
          replace(root, at, TextNode.valueOf(text));
        }
      }
    }
  }

  /**
   * Whether a word such as yes or off at this place should stay text. {@link Section#flag} parses
   * such words itself. Kafka accepts only true and false, so its boolean and unknown properties
   * keep YAML's conversion.
   */
  private static boolean takesText(JsonPointer at) {
    if (at.matches()) {
      return false;
    }
    JsonPointer inKafka = at.matchProperty("kafka");
    return inKafka == null
        || (!inKafka.matches() && KafkaSettings.isText(inKafka.getMatchingProperty()));
  }

  private static void replace(JsonNode root, JsonPointer at, JsonNode value) {
    JsonNode parent = root.at(at.head());
    if (parent instanceof ArrayNode list) {
      list.set(at.last().getMatchingIndex(), value);
    } else if (parent instanceof ObjectNode mapping) {
      mapping.set(at.last().getMatchingProperty(), value);
    }
  }

  /** The paths of the fields that have no value. In a filter, null is a value. */
  static List<String> emptyFields(JsonNode node, String path) {
    List<String> empty = new ArrayList<>();
    for (int i = 0; node.isArray() && i < node.size(); i++) {
      empty.addAll(emptyFields(node.get(i), path + "[" + i + "]"));
    }
    for (Map.Entry<String, JsonNode> field : node.properties()) {
      String inner = path.isEmpty() ? field.getKey() : path + "." + field.getKey();
      if (field.getValue().isNull()) {
        empty.add(inner);
      } else if (!field.getKey().equals("where")) {
        empty.addAll(emptyFields(field.getValue(), inner));
      }
    }
    return empty;
  }

  private static UsageException invalid(IOException e) {
    // The parser's own message quotes the line, which may hold a password.
    return new UsageException(
        "the configuration is not valid YAML: "
            + (e.getCause() instanceof MarkedYAMLException marked
                ? "line %s: %s (in {...} or [...], quote a value with ${NAME})"
                    .formatted(marked.getProblemMark().getLine() + 1, marked.getProblem())
                : e instanceof JsonProcessingException json
                    ? json.getOriginalMessage()
                    : e.getMessage()));
  }
}
