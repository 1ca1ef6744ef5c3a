package dev.holdfast.topology.internal.store;

import dev.holdfast.topology.internal.engine.Durable;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.apache.kafka.common.utils.Bytes;

/** A journal's records as a compacted topic keeps them: the latest of each key. */
final class Changelog implements Journal.Log {
  final Map<Bytes, byte[]> records = new LinkedHashMap<>();
  final List<Journal> followers = new ArrayList<>();

  @Override
  public void put(byte[] key, byte[] value) {
    records.remove(Bytes.wrap(key));
    if (value != null) {
      records.put(Bytes.wrap(key), value);
    }
    followers.forEach(follower -> follower.restore(key, value));
  }

  long bytes() {
    return records.values().stream().mapToLong(value -> value.length).sum();
  }

  /** Restores into the state, and returns the journal that carries on from there. */
  Journal restore(Durable state) {
    Journal journal = new Journal(this);
    records.forEach((key, value) -> journal.restore(key.get(), value));
    journal.catchUp(state);
    return journal;
  }
}
