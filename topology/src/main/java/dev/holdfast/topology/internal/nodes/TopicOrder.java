package dev.holdfast.topology.internal.nodes;

import com.dynatrace.hash4j.hashing.Hashing;
import dev.holdfast.serdes.Event;
import dev.holdfast.serdes.shared.notices.Notice;
import dev.holdfast.serdes.shared.notices.Notices;
import dev.holdfast.topology.EventStream;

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

    boolean isOfOtherTopic(int slot, long key, int topic) {
      return keys[slot] == key && topics[slot] != topic;
    }

    boolean isAfter(int slot, long key, int topic, long timestamp) {
      return isOfOtherTopic(slot, key, topic) && timestamps[slot] > timestamp;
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

  /** By topic: the latest event that added to any key, and the latest reset of all keys. */
  private final long[] addedAt;

  private final long[] emptiedAt;
  private final boolean isTable;
  private final Notices notices;

  TopicOrder(EventStream stream, Notices notices) {
    this.addedAt = new long[stream.topics().size()];
    this.emptiedAt = new long[stream.topics().size()];
    this.isTable = stream.input().isTable();
    this.notices = notices;
  }

  /** Notes an event that is being applied, and returns whether a later one has overtaken it. */
  boolean wasOvertaken(Event.Scope scope, String key, Event.Op op, int topic, long timestamp) {
    return switch (scope) {
      case KEY -> {
        boolean ofKey = wasOvertaken(key, op, topic, timestamp);
        yield (op != Event.Op.RESET && noteAndCompare(addedAt, emptiedAt, topic, timestamp))
            || ofKey;
      }
      case ALL -> noteAndCompare(emptiedAt, addedAt, topic, timestamp);
      // Only hashes are kept, so which keys it covers is not known.
      case PREFIX -> false;
    };
  }

  private static boolean noteAndCompare(long[] own, long[] opposed, int topic, long timestamp) {
    own[topic] = Math.max(own[topic], timestamp);
    for (int other = 0; other < opposed.length; other++) {
      if (other != topic && opposed[other] > timestamp) {
        return true;
      }
    }
    return false;
  }

  private boolean wasOvertaken(String key, Event.Op op, int topic, long timestamp) {
    long hash = Hashing.komihash5_0().hashCharsToLong(key);
    int slot = (int) hash & (SLOTS - 1);
    boolean adds = op != Event.Op.RESET;
    boolean clears = op == Event.Op.RESET || op == Event.Op.SET;
    if (isTable && adds && adding.isOfOtherTopic(slot, hash, topic)) {
      notices.raise(
          Notice.Kind.SHARED_ROWS,
          "",
          () ->
              "two of the stream's topics have rows with the same key. They are one row here, which a change on either replaces or deletes. If they are different rows, give each table a stream of its own");
    }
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
