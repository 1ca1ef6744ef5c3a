package dev.holdfast.formats.internal;

import dev.holdfast.serdes.shared.Rejection;
import dev.holdfast.serdes.shared.Text;
import java.time.Duration;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.NoSuchElementException;
import java.util.concurrent.ConcurrentNavigableMap;
import java.util.concurrent.ConcurrentSkipListMap;

/**
 * The registry's schemas by id. An id never changes its meaning, so a schema is kept for good, and
 * an outage holds up only records with a new one. Thread-safe.
 *
 * <p>Lookups that find nothing are rationed, and an id past its ration is rejected unasked. Waiting
 * instead would let junk hold up the stream without end. Ids that are likely to be real are kept
 * apart from the junk.
 */
final class SchemaCache {
  private static final int MAX_SCHEMAS = 1000;
  private static final int MAX_MISSES = 50_000;

  /** An id that is unknown now may be given out later. */
  private static final long MISS_NANOS = Duration.ofSeconds(5).toNanos();

  /** Ids are given out in order, so a topic's next one is often this close to one that it had. */
  private static final int NEAR = 50;

  /** An id is not asked for again before this time. */
  private record Miss(Rejection rejection, long retryAt) {}

  private final RegistryClient client;
  private final ConcurrentNavigableMap<Integer, WriterSchema> schemas =
      new ConcurrentSkipListMap<>();
  private final Map<Integer, Miss> misses = new LinkedHashMap<>();
  private final Ration forNewIds = new Ration();

  /** A real producer sends its id again. */
  private final Ration forRepeatedIds = new Ration();

  SchemaCache(RegistryClient client) {
    this.client = client;
  }

  WriterSchema get(int id) {
    WriterSchema known = schemas.get(id);
    return known != null ? known : load(id);
  }

  private synchronized WriterSchema load(int id) {
    WriterSchema known = schemas.get(id);
    if (known != null) {
      return known;
    }
    long now = System.nanoTime();
    Miss miss = misses.get(id);
    if (miss != null && (now - miss.retryAt() < 0 || !forRepeatedIds.isLeft(now))) {
      throw miss.rejection();
    }
    if (miss == null && !forNewIds.isLeft(now) && !isNearKnown(id)) {
      throw missed(
          id, "was not looked up, since it came among many that the registry does not have", now);
    }
    try {
      return fetch(id);
    } catch (NoSuchElementException e) {
      (miss == null ? forNewIds : forRepeatedIds).spend(now);
      throw missed(id, Text.cause(e), now + MISS_NANOS);
    }
  }

  private boolean isNearKnown(int id) {
    Integer nearest = schemas.ceilingKey(id - NEAR);
    return id <= NEAR || (nearest != null && nearest - id <= NEAR);
  }

  private WriterSchema fetch(int id) {
    WriterSchema schema;
    try {
      schema =
          RegisteredSchemas.fetch(client, id)
              .orElseThrow(() -> new NoSuchElementException("is not in the registry"));
    } catch (IllegalArgumentException e) {
      schema = new Unusable(unknown(id, "cannot be used: " + Text.cause(e)));
    }
    if (schemas.size() >= MAX_SCHEMAS) {
      schemas.pollFirstEntry();
    }
    schemas.put(id, schema);
    return schema;
  }

  private Rejection missed(int id, String problem, long retryAt) {
    Rejection rejection = unknown(id, problem);
    misses.put(id, new Miss(rejection, retryAt));
    if (misses.size() > MAX_MISSES) {
      misses.remove(misses.keySet().iterator().next());
    }
    return rejection;
  }

  private static Rejection unknown(int id, String problem) {
    return new Rejection(Rejection.Reason.UNKNOWN_SCHEMA, "the schema id " + id + " " + problem);
  }

  /** Asking again would bring the same schema. */
  private record Unusable(Rejection rejection) implements WriterSchema {
    @Override
    public String describe() {
      return "an unusable schema";
    }

    @Override
    public byte[] framedToJson(byte[] record) {
      throw rejection;
    }
  }
}
