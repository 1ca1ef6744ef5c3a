package dev.holdfast.serdes.shared.input;

import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonToken;
import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.holdfast.serdes.shared.Json;
import dev.holdfast.serdes.shared.Rejection;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Kafka Connect repeats its schema in every record, where it is most of the bytes. This parses each
 * just once.
 */
final class KnownSchemas {
  private static final int MAX_KNOWN = 4;
  private static final int MAX_BYTES = 64 << 10;

  /**
   * One unknown schema in so many is learnt, which keeps a topic of many schemas from paying twice.
   */
  private static final int LEARNT_EVERY = 32;

  /**
   * @param start all of a record before its payload
   */
  private record Known(Literal start, JsonNode schema) {}

  private final List<Known> known = new ArrayList<>();
  private int misses;

  /** The record's tree, or null unless it is valid and starts with a known schema. */
  @Nullable JsonNode tree(byte[] record) {
    for (int i = 0; i < known.size(); i++) {
      int from = known.get(i).start.length();
      if (known.get(i).start.isAt(record, 0)
          && from < record.length
          && record[from] == '{'
          && record[record.length - 1] == '}') {
        try {
          ObjectNode envelope = Json.object().set("schema", known.get(i).schema);
          return envelope.set(
              "payload", JsonRecords.tree(Arrays.copyOfRange(record, from, record.length - 1)));
        } catch (Rejection notOneObject) {
          return null;
        }
      }
    }
    return null;
  }

  /** Takes a valid envelope, with its tree. */
  void learn(byte[] record, JsonNode envelope) {
    if (misses++ % LEARNT_EVERY != 0 || record[0] != '{') {
      return;
    }
    try (JsonParser json = Json.MAPPER.createParser(record)) {
      json.nextToken();
      boolean startsWithSchema = "schema".equals(json.nextFieldName());
      json.nextToken();
      if (startsWithSchema
          && "payload".equals(json.skipChildren().nextFieldName())
          && json.nextToken() == JsonToken.START_OBJECT) {
        remember(
            Arrays.copyOf(record, (int) json.currentTokenLocation().getByteOffset()),
            envelope.get("schema"));
      }
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  private void remember(byte[] start, JsonNode schema) {
    if (start.length <= MAX_BYTES) {
      known.add(0, new Known(new Literal(start), schema));
      known.subList(Math.min(known.size(), MAX_KNOWN), known.size()).clear();
    }
  }
}
