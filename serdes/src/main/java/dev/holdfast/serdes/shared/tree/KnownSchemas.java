package dev.holdfast.serdes.shared.tree;

import java.util.ArrayList;
import java.util.List;
import java.util.function.Supplier;

/**
 * Kafka Connect repeats its schema in every record, where it is most of the bytes. This parses each
 * just once.
 */
final class KnownSchemas {
  private static final int MAX_KNOWN = 4;
  private static final int MAX_BYTES = 64 << 10;

  /**
   * Only one in this many cache misses is stored, so that a topic with many schemas does not churn
   * the cache.
   */
  private static final int LEARNT_EVERY = 32;

  private record Known(Literal written, Wanted wanted, Object schema) {}

  private final List<Known> known = new ArrayList<>();
  private int misses;

  /** Reads the schema at the cursor, with the given parser unless it is known. */
  Object read(JsonCursor json, Wanted wanted, Supplier<Object> parser) {
    for (Known candidate : known) {
      if (candidate.wanted.equals(wanted) && json.skip(candidate.written)) {
        return candidate.schema;
      }
    }
    int start = json.position();
    Object schema = parser.get();
    if (misses++ % LEARNT_EVERY == 0 && json.position() - start <= MAX_BYTES) {
      json.checkEncoding();
      known.add(0, new Known(json.since(start), wanted, schema));
      known.subList(Math.min(known.size(), MAX_KNOWN), known.size()).clear();
    }
    return schema;
  }
}
