package dev.holdfast.formats.internal;

import com.fasterxml.jackson.databind.JsonNode;
import dev.holdfast.serdes.shared.Text;
import dev.holdfast.serdes.shared.tree.Wanted;
import java.util.Arrays;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.NoSuchElementException;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Stream;

/** Fetches a schema with all that it refers to, and parses it. */
final class RegisteredSchemas {
  private static final int MAX_REFERENCES = 200;

  /** JSON Schema only validates, so its records need no more than their frame taken off. */
  private static final WriterSchema JSON =
      new WriterSchema() {
        @Override
        public String describe() {
          return "JSON";
        }

        @Override
        public Object readFramed(byte[] record, int afterId, Wanted wanted) {
          return Arrays.copyOfRange(record, afterId, record.length);
        }
      };

  private final RegistryClient client;

  /** The referenced schemas' texts by name. Each comes after the schemas that it refers to. */
  private final Map<String, String> references = new LinkedHashMap<>();

  private final Set<String> asked = new HashSet<>();
  private long bytes;

  private RegisteredSchemas(RegistryClient client) {
    this.client = client;
  }

  /**
   * Fetches a schema. Returns empty if the registry has no such id.
   *
   * @throws NoSuchElementException if the registry refuses the id, or lacks a schema that this one
   *     refers to
   * @throws IllegalArgumentException if the schema cannot be used
   */
  static Optional<WriterSchema> fetch(RegistryClient client, SchemaId id) {
    return client.byId(id).map(new RegisteredSchemas(client)::parse);
  }

  private WriterSchema parse(JsonNode answer) {
    String type = answer.path("schemaType").asText("AVRO");
    // A JSON Schema's text is needed only to find the fields that its rules encrypt.
    if (type.equals("JSON") && !answer.has("ruleSet")) {
      return JSON;
    }
    String text = textOf(answer);
    List<String> texts = Stream.concat(references.values().stream(), Stream.of(text)).toList();
    WriterSchema schema =
        switch (type) {
          case "JSON" -> JSON;
          case "AVRO" -> AvroSchema.parse(texts);
          case "PROTOBUF" -> ProtobufParser.ofRegistry(text, references);
          default ->
              throw new IllegalArgumentException("it has the unknown type " + Text.quote(type));
        };
    return EncryptedFields.wrap(schema, answer, texts);
  }

  /** Returns the schema's text, and also fetches the schemas that it refers to. */
  private String textOf(JsonNode answer) {
    String text = answer.path("schema").asText();
    bytes += text.length();
    SchemaLimits.checkSize(bytes);
    for (JsonNode reference : answer.path("references")) {
      String name = reference.path("name").asText();
      if (asked.add(name)) {
        if (asked.size() > MAX_REFERENCES) {
          throw new IllegalArgumentException(
              "it is past the limit of " + MAX_REFERENCES + " references");
        }
        String subject = reference.path("subject").asText();
        int version = reference.path("version").asInt();
        JsonNode referred =
            client
                .byVersion(subject, version)
                .orElseThrow(
                    () ->
                        new NoSuchElementException(
                            "refers to version "
                                + version
                                + " of the subject "
                                + Text.quote(subject)
                                + ", which the registry does not have"));
        references.put(name, textOf(referred));
      }
    }
    return text;
  }
}
