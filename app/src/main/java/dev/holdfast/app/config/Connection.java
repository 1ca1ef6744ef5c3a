package dev.holdfast.app.config;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.fasterxml.jackson.databind.node.TextNode;
import dev.holdfast.serdes.RecordDecoder;
import dev.holdfast.serdes.shared.Json;
import java.nio.file.Path;
import java.util.Comparator;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * How to reach a topic and its schemas: the {@code kafka} section, and those fields of a stream's
 * {@code input}. They are kept as written, so that they can be printed again.
 */
public record Connection(ObjectNode kafka, ObjectNode input) {
  private static final Pattern SECRET =
      Pattern.compile(
          "(?i).*(password|jaas|secret|token|credentials?|user\\.info|\\.key|\\.config)");
  private static final Pattern USER_INFO = Pattern.compile("://[^/]*@");
  private static final Pattern VARIABLE = Pattern.compile("\\$\\{\\w+}");

  /**
   * Reads the connection from a configuration file, if one is given. The schema settings come from
   * a stream that reads this topic, or else from the first stream that has any.
   */
  public static Connection load(@Nullable Path file, String topic) {
    JsonNode tree = Yaml.tree(Configuration.textOf(file));
    Connection connection = new Connection(Json.object(), Json.object());
    if (tree.path("kafka") instanceof ObjectNode kafka) {
      connection.kafka.setAll(kafka);
    }
    tree.path("streams")
        .valueStream()
        .sorted(Comparator.comparing(stream -> !Overrides.isNamed(stream, topic)))
        .map(stream -> stream.path("input"))
        .filter(input -> SchemaSections.FIELDS.stream().anyMatch(input::has))
        .findFirst()
        .ifPresent(
            input -> connection.input.setAll(((ObjectNode) input).retain(SchemaSections.FIELDS)));
    Path directory = Configuration.directoryOf(file);
    makeAbsolute(connection.input, directory, "schema", "key_schema");
    makeAbsolute(connection.input.path("schema_registry").path("tls"), directory, "ca", "keystore");
    return connection;
  }

  private static void makeAbsolute(JsonNode parent, Path directory, String... fields) {
    Section section = new Section(parent, "input", System.getenv(), directory);
    for (String field : fields) {
      section
          .file(field)
          .ifPresent(file -> ((ObjectNode) parent).put(field, file.toAbsolutePath().toString()));
    }
  }

  public KafkaSettings settings() {
    return KafkaSettings.read(section(kafka, "kafka"));
  }

  public Optional<RecordDecoder> decoder() {
    return SchemaSections.read(section(input, "input"));
  }

  private static Section section(JsonNode node, String path) {
    return new Section(node, path, System.getenv(), Path.of(""));
  }

  /**
   * A copy in which each literal secret is replaced by a reference to an environment variable. The
   * consumer is given each variable's name. A secret is a field with a name such as {@code
   * password}, a URL with credentials, or any header for the registry.
   */
  public Connection withoutSecrets(Consumer<String> variables) {
    Connection copy = new Connection(kafka.deepCopy(), input.deepCopy());
    hide(copy.kafka, "KAFKA", variables);
    hide(copy.input, "", variables);
    return copy;
  }

  private static void hide(ObjectNode section, String prefix, Consumer<String> variables) {
    for (Map.Entry<String, JsonNode> field : section.properties()) {
      String variable =
          (prefix.isEmpty() ? "" : prefix + "_")
              + field.getKey().toUpperCase(Locale.ROOT).replaceAll("\\W", "_");
      if (field.getValue() instanceof ObjectNode inner) {
        hide(inner, variable, variables);
      } else if ((prefix.endsWith("_HEADERS")
              || SECRET.matcher(field.getKey()).matches()
              || USER_INFO.matcher(field.getValue().asText()).find())
          && !VARIABLE.matcher(field.getValue().asText()).matches()) {
        field.setValue(TextNode.valueOf("${" + variable + "}"));
        variables.accept(variable);
      }
    }
  }
}
