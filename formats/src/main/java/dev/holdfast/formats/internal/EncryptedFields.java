package dev.holdfast.formats.internal;

import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import dev.holdfast.serdes.shared.tree.Ciphertext;
import dev.holdfast.serdes.shared.tree.JsonReader;
import dev.holdfast.serdes.shared.tree.Struct;
import dev.holdfast.serdes.shared.tree.Wanted;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;

/**
 * A schema whose {@code ruleSet} encrypts some fields. A field's ciphertext usually differs from
 * record to record, so it must not be counted as the field's value.
 *
 * @param names matches the encrypted fields' own names, at any depth
 * @param isRepeatable whether one value always gives the same ciphertext
 */
record EncryptedFields(WriterSchema schema, Pattern names, boolean isRepeatable)
    implements WriterSchema {
  private static final String TAGS = "confluent:tags";
  private static final Pattern PROTO_FIELD =
      Pattern.compile("(?<!\\w)(\\w++)\\s*+=\\s*+\\d++\\s*+\\[([^;]*+);");

  /**
   * Applies the rules in a registry's answer to its schema.
   *
   * @param texts the text of the schema, and of each schema that it refers to
   * @throws IllegalArgumentException if the rules encrypt whole records
   */
  static WriterSchema wrap(WriterSchema schema, JsonNode answer, List<String> texts) {
    if (!rulesOf(answer, "encodingRules", "ENCRYPT_PAYLOAD").isEmpty()) {
      throw new IllegalArgumentException(
          "its ruleSet encrypts each record, and Holdfast cannot decrypt");
    }
    List<JsonNode> rules = rulesOf(answer, "domainRules", "ENCRYPT");
    Set<String> names = new TreeSet<>();
    for (JsonNode rule : rules) {
      Set<String> tags =
          rule.path("tags").valueStream().map(JsonNode::asText).collect(Collectors.toSet());
      if (tags.isEmpty()) {
        names.add(".*");
      }
      texts.forEach(text -> addTagged(text, tags, names));
      addTaggedByPath(answer.path("metadata").path("tags"), tags, names);
    }
    return names.isEmpty()
        ? schema
        : new EncryptedFields(
            schema,
            Pattern.compile(String.join("|", names)),
            rules.stream().allMatch(EncryptedFields::isRepeatable));
  }

  private static List<JsonNode> rulesOf(JsonNode answer, String kind, String type) {
    return answer
        .path("ruleSet")
        .path(kind)
        .valueStream()
        .filter(
            rule -> rule.path("type").asText().equals(type) && !rule.path("disabled").asBoolean())
        .toList();
  }

  /** Ciphertext repeats only under a deterministic algorithm, with a key that never expires. */
  private static boolean isRepeatable(JsonNode rule) {
    JsonNode settings = rule.path("params");
    return settings.path("encrypt.dek.algorithm").asText().equals("AES256_SIV")
        && settings.path("encrypt.dek.expiry.days").asInt() == 0;
  }

  private static void addTagged(String text, Set<String> tags, Set<String> names) {
    try {
      addTagged(new ObjectMapper().readTree(text), "", tags, names);
    } catch (JsonProcessingException isProtobuf) {
      for (Matcher field = PROTO_FIELD.matcher(text); field.find(); ) {
        String options = field.group(2).replace('\'', '"');
        if (tags.stream().anyMatch(tag -> options.contains('"' + tag + '"'))) {
          names.add(Pattern.quote(field.group(1)));
        }
      }
    }
  }

  /** An Avro field is named by its member "name", and a JSON Schema's property by its key. */
  private static void addTagged(JsonNode node, String name, Set<String> tags, Set<String> names) {
    if (hasAny(node.path(TAGS), tags)) {
      names.add(Pattern.quote(node.path("name").asText(name)));
    }
    node.properties().forEach(inner -> addTagged(inner.getValue(), inner.getKey(), tags, names));
    if (node.isArray()) {
      node.forEach(element -> addTagged(element, name, tags, names));
    }
  }

  /**
   * Adds the fields that are tagged by a path, such as {@code Order.card} or {@code **.card}. A
   * wildcard in a path's last part is taken to match every field.
   */
  private static void addTaggedByPath(JsonNode byPath, Set<String> tags, Set<String> names) {
    for (Map.Entry<String, JsonNode> path : byPath.properties()) {
      String last = path.getKey().substring(path.getKey().lastIndexOf('.') + 1);
      if (hasAny(path.getValue(), tags)) {
        names.add(last.contains("*") ? ".*" : Pattern.quote(last));
      }
    }
  }

  private static boolean hasAny(JsonNode given, Set<String> tags) {
    return given.valueStream().anyMatch(tag -> tags.contains(tag.asText()));
  }

  @Override
  public String describe() {
    return schema.describe();
  }

  @Override
  public WriterSchema typeOf(byte[] record, int afterId) {
    return schema.typeOf(record, afterId);
  }

  @Override
  public Object readFramed(byte[] record, int afterId, Wanted wanted) {
    Object value = schema.readFramed(record, afterId, wanted);
    return mark(
        value instanceof byte[] json ? new JsonReader().read(json, 0, wanted) : value, false);
  }

  private Object mark(Object value, boolean isEncrypted) {
    if (value instanceof Struct struct) {
      return struct.map((name, inner) -> mark(inner, isEncrypted || names.matcher(name).matches()));
    }
    if (value instanceof List<?> elements) {
      return elements.stream().map(element -> mark(element, isEncrypted)).toList();
    }
    return isEncrypted && value instanceof String text ? new Ciphertext(text, isRepeatable) : value;
  }
}
