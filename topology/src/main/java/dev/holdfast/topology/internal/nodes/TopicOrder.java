package dev.holdfast.topology.internal.nodes;

import com.dynatrace.hash4j.hashing.Hashing;
import dev.holdfast.serdes.Event;

/**
 * Notices when a key's events from two topics reach a shard against the order of their timestamps,
 * and that order matters. It remembers only recent keys, so it can miss some.
 */
final class TopicOrder {
  static final String DOUBT =
      "A key's events on two topics were applied out of order, and one of them set or reset it; keep such a key's events on one topic.";

  private static final int SLOTS = 1 << 14;

  /** The latest event of one kind for each slot's key. */
  private static final class Latest {
    final long[] keys = new long[SLOTS];
    final long[] timestamps = new long[SLOTS];
    final int[] topics = new int[SLOTS];

    boolean isAfter(int slot, long key, int topic, long timestamp) {
      return keys[slot] == key && topics[slot] != topic && timestamps[slot] > timestamp;
    }

    void note(int slot, long key, int topic, long timestamp) {
      if (keys[slot] != key || timestamps[slot] <= timestamp) {
        keys[slot] = key;
        topics[slot] = topic;
        timestamps[slot] = timestamp;
      }
    }
  }

  private final Latest adding = new Latest();
  private final Latest clearing = new Latest();

  /** Notes an event that is being applied, and returns whether a later one has overtaken it. */
  boolean wasOvertaken(String key, Event.Op op, int topic, long timestamp) {
    long hash = Hashing.komihash5_0().hashCharsToLong(key);
    int slot = (int) hash & (SLOTS - 1);
    boolean adds = op != Event.Op.RESET;
    boolean clears = op == Event.Op.RESET || op == Event.Op.SET;
    boolean overtaken =
        (adds && clearing.isAfter(slot, hash, topic, timestamp))
            || (clears && adding.isAfter(slot, hash, topic, timestamp));
    if (adds) {
      adding.note(slot, hash, topic, timestamp);
    }
    if (clears) {
      clearing.note(slot, hash, topic, timestamp);
    }
    return overtaken;
  }
}
