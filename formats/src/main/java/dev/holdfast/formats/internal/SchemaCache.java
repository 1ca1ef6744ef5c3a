package dev.holdfast.formats.internal;

import dev.holdfast.serdes.shared.Rejection;
import dev.holdfast.serdes.shared.Text;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.NoSuchElementException;
import java.util.concurrent.ConcurrentNavigableMap;
import java.util.concurrent.ConcurrentSkipListMap;
import org.apache.kafka.common.utils.Utils;

/**
 * The registry's schemas by id. An id never changes its meaning, so a schema is kept for good, and
 * an outage holds up only records with a new one. Thread-safe.
 *
 * <p>Lookups that find nothing are rationed. Past the ration, an id that could well be real waits
 * for its turn, and any other is rejected unasked, or junk would hold up the stream without end.
 */
final class SchemaCache {
  private static final int MAX_SCHEMAS = 1000;
  private static final int MAX_MISSES = 10_000;

  /** An id that is unknown now may be given out later. */
  private static final long MISS_NANOS = Duration.ofSeconds(5).toNanos();

  private static final long NANOS_PER_MISS = Duration.ofMillis(50).toNanos();
  private static final int BURST = 50;

  /** Ids are given out in order, so a topic's next one is often this close to one that it had. */
  private static final int NEAR = 100;

  /** A real producer sends its id again within this many others. */
  private static final int RECENT = 16;

  private record Miss(Rejection rejection, long nanos) {}

  private final RegistryClient client;
  private final ConcurrentNavigableMap<Integer, WriterSchema> schemas =
      new ConcurrentSkipListMap<>();
  private final Map<Integer, Miss> misses = new LinkedHashMap<>();
  private final Deque<Integer> unasked = new ArrayDeque<>();

  /** When the misses so far will have been paid for. */
  private long paidAt = System.nanoTime();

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
    long wait = paidAt - now - BURST * NANOS_PER_MISS;
    Miss miss = misses.get(id);

    if (miss != null && (wait > 0 || now - miss.nanos() < MISS_NANOS)) {
      throw miss.rejection();
    }
    if (wait > 0) {
      if (!unasked.contains(id) && !isNearKnown(id)) {
        unasked.addLast(id);
        if (unasked.size() > RECENT) {
          unasked.removeFirst();
        }
        throw unknown(
            id, "was not looked up, since it came among many that the registry does not have");
      }
      Utils.sleep(Duration.ofNanos(wait).toMillis() + 1);
    }
    return fetch(id);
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
    } catch (NoSuchElementException e) {
      throw missed(id, unknown(id, Text.cause(e)));
    } catch (IllegalArgumentException e) {
      schema = new Unusable(unknown(id, "cannot be used: " + Text.cause(e)));
    }
    if (schemas.size() >= MAX_SCHEMAS) {
      schemas.pollFirstEntry();
    }
    schemas.put(id, schema);
    return schema;
  }

  private Rejection missed(int id, Rejection rejection) {
    long now = System.nanoTime();
    paidAt = (paidAt - now > 0 ? paidAt : now) + NANOS_PER_MISS;
    misses.put(id, new Miss(rejection, now));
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
