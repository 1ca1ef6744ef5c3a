package dev.holdfast.formats.internal;

import dev.holdfast.serdes.shared.Rejection;
import dev.holdfast.serdes.shared.Text;
import dev.holdfast.serdes.shared.tree.Wanted;
import java.time.Duration;
import java.util.Collections;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.NoSuchElementException;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicLong;

/**
 * The registry's schemas by id. An id never changes its meaning, so a schema is kept while it is in
 * use, and an outage holds up only records with a new id. Thread-safe.
 *
 * <p>Lookups that find nothing are rationed. Once the ration is used up, a new id is rejected
 * without a lookup, since waiting would let junk records hold up the stream for ever. Ids that are
 * likely to be real do not compete with the junk: an id near a known one is always looked up, and
 * an id that comes again has a ration of its own.
 */
final class SchemaCache {
  private static final int MAX_SCHEMAS = 1000;
  private static final int MAX_MISSES = 50_000;

  /** How long an unknown id is remembered as unknown. The registry may give it out later. */
  private static final long MISS_NANOS = Duration.ofSeconds(5).toNanos();

  /** Ids are given out in order, so a topic's next id is often this close to one that is known. */
  private static final int NEAR = 50;

  /** An id is not asked for again before this time. */
  private record Miss(Rejection rejection, long retryAt) {}

  private static final class Known {
    final WriterSchema schema;

    /** How many schemas had been fetched when this one was last used. Eviction goes by it. */
    volatile long usedAt;

    Known(WriterSchema schema, long usedAt) {
      this.schema = schema;
      this.usedAt = usedAt;
    }
  }

  private final AtomicLong fetched = new AtomicLong();
  private final RegistryClient client;
  private final Map<SchemaId, Known> schemas = new ConcurrentHashMap<>();
  private final Map<SchemaId, Miss> misses = new LinkedHashMap<>();
  private final Ration forNewIds = new Ration();

  /** A separate ration for ids that come again, as a real producer's does and junk rarely does. */
  private final Ration forRepeatedIds = new Ration();

  SchemaCache(RegistryClient client) {
    this.client = client;
  }

  WriterSchema get(SchemaId id) {
    Known known = schemas.get(id);
    if (known == null) {
      return load(id);
    }
    // Writing only on a change keeps the threads from contending.
    long now = fetched.get();
    if (known.usedAt != now) {
      known.usedAt = now;
    }
    return known.schema;
  }

  private synchronized WriterSchema load(SchemaId id) {
    if (schemas.containsKey(id)) {
      return get(id);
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

  private boolean isNearKnown(SchemaId id) {
    return id.guid() == null
        && (id.number() <= NEAR
            || schemas.keySet().stream()
                .anyMatch(known -> Math.abs(known.number() - id.number()) <= NEAR));
  }

  private WriterSchema fetch(SchemaId id) {
    WriterSchema schema;
    try {
      schema =
          RegisteredSchemas.fetch(client, id)
              .orElseThrow(() -> new NoSuchElementException("is not in the registry"));
    } catch (IllegalArgumentException e) {
      schema = new Unusable(unknown(id, "cannot be used: " + Text.cause(e)));
    }
    if (schemas.size() >= MAX_SCHEMAS) {
      schemas.remove(
          Collections.min(
                  schemas.entrySet(), Comparator.comparingLong(entry -> entry.getValue().usedAt))
              .getKey());
    }
    // Increment afterwards, so that any schema which is used from now on counts as more recent than
    // this one.
    schemas.put(id, new Known(schema, fetched.getAndIncrement()));
    return schema;
  }

  private Rejection missed(SchemaId id, String problem, long retryAt) {
    Rejection rejection = unknown(id, problem);
    misses.put(id, new Miss(rejection, retryAt));
    if (misses.size() > MAX_MISSES) {
      misses.remove(misses.keySet().iterator().next());
    }
    return rejection;
  }

  private static Rejection unknown(SchemaId id, String problem) {
    return new Rejection(Rejection.Reason.UNKNOWN_SCHEMA, "the schema id " + id + " " + problem);
  }

  /** A schema that cannot be used. It is cached, since asking again would bring the same one. */
  private record Unusable(Rejection rejection) implements WriterSchema {
    @Override
    public String describe() {
      return "an unusable schema";
    }

    @Override
    public Object readFramed(byte[] record, int afterId, Wanted wanted) {
      throw rejection;
    }
  }
}
