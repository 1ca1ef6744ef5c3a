package dev.holdfast.benchmarks;

import dev.holdfast.serdes.Event;
import it.unimi.dsi.fastutil.HashCommon;
import java.util.SplittableRandom;
import java.util.UUID;

/** The events of the Kafka and service suites: half new keys, 30% repeats and 20% deletes. */
final class Traffic {
  private final SplittableRandom random = new SplittableRandom(1);
  private long keys;
  private long events;

  long events() {
    return events;
  }

  Event next() {
    events++;
    int choice = random.nextInt(10);
    if (choice < 5 || keys == 0) {
      return Event.inc(key(keys++), 1 + random.nextInt(9));
    }
    String earlier = key(random.nextLong(keys));
    return choice < 8 ? Event.inc(earlier, 1 + random.nextInt(9)) : Event.reset(earlier);
  }

  /** UUIDs, as user and session ids mostly are. */
  private static String key(long number) {
    return new UUID(HashCommon.murmurHash3(number + 1), HashCommon.murmurHash3(~number)).toString();
  }
}
