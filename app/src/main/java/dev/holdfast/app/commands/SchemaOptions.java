package dev.holdfast.app.commands;

import com.fasterxml.jackson.databind.node.ObjectNode;
import java.nio.file.Path;
import java.util.List;
import java.util.Locale;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** The options that say where a topic's schemas are. */
final class SchemaOptions {
  @Option(
      names = "--schema-registry",
      paramLabel = "URL",
      description =
          "The topic's schema registry. Credentials come from SCHEMA_REGISTRY_USER and SCHEMA_REGISTRY_PASSWORD, or SCHEMA_REGISTRY_TOKEN, in the environment.")
  private @Nullable String registry;

  @Option(
      names = "--schema",
      paramLabel = "F",
      description =
          "For a topic with no registry: an Avro schema, a .proto file or a Protobuf descriptor set.")
  private @Nullable Path schema;

  @Option(
      names = "--message",
      paramLabel = "M",
      description = "The records' message in that Protobuf schema.")
  private @Nullable String message;

  @Option(
      names = "--key-schema",
      paramLabel = "F",
      description = "As --schema, for the records' keys.")
  private @Nullable Path keySchema;

  @Option(
      names = "--key-message",
      paramLabel = "M",
      description = "As --message, for the records' keys.")
  private @Nullable String keyMessage;

  /** Replaces what a configuration has under {@code input}. */
  void applyTo(ObjectNode input) {
    if (registry != null || schema != null) {
      input.removeAll();
    }
    if (registry != null) {
      ObjectNode section = input.putObject("schema_registry").put("url", registry);
      for (String field : List.of("user", "password", "token")) {
        String variable = "SCHEMA_REGISTRY_" + field.toUpperCase(Locale.ROOT);
        if (System.getenv(variable) != null) {
          section.put(field, "${" + variable + "}");
        }
      }
    }
    putIfGiven(input, "schema", schema);
    putIfGiven(input, "message", message);
    putIfGiven(input, "key_schema", keySchema);
    putIfGiven(input, "key_message", keyMessage);
  }

  private static void putIfGiven(ObjectNode input, String field, @Nullable Object value) {
    if (value != null) {
      input.put(field, (value instanceof Path file ? file.toAbsolutePath() : value).toString());
    }
  }
}
