package dev.holdfast.topology.internal.engine;

import dev.holdfast.serdes.Event;
import dev.holdfast.serdes.shared.input.SourcePosition;
import dev.holdfast.serdes.shared.input.Update;
import it.unimi.dsi.fastutil.HashCommon;
import it.unimi.dsi.fastutil.ints.Int2ObjectOpenHashMap;
import it.unimi.dsi.fastutil.longs.Long2LongOpenHashMap;

/**
 * Notices when two source tables have a row with the same key. The sketches do not record a row's
 * table, so this class records it for a sample of the keys. The sample has all keys at first, and
 * is halved whenever it grows too large. The sample is not stored.
 */
final class SharedKeys {
  /** What a change shows of its key. */
  enum Finding {
    NOTHING,
    /** The row is new to its table, so if its key is counted, that is another table's row. */
    NEW_ROW,
    SHARED
  }

  private static final int MAX_KEYS = 1024;
  private static final int MAX_TABLES = 1024;

  /** How far one table's changes have got, which tells a new row from one that is sent again. */
  private static final class Progress {
    long offset;
    long time;
    boolean isInFirstSnapshot = true;
  }

  /** By fingerprint: the key's public hash in the high half, and its table's in the low one. */
  private final Long2LongOpenHashMap sample = new Long2LongOpenHashMap(0);

  private final Int2ObjectOpenHashMap<Progress> tables = new Int2ObjectOpenHashMap<>(1);

  /** The sample has the keys whose hash has none of these bits. */
  private int mask;

  /** Notes a change to one row. */
  Finding see(Update change, long fingerprint) {
    int table = change.source().table();
    if (table == 0) {
      // A tombstone names no table.
      forget(fingerprint);
      return Finding.NOTHING;
    }
    boolean isNew = advance(change) && change.isNewRow();
    int known = exchange(change, fingerprint);
    if (known != 0) {
      return known == table ? Finding.NOTHING : Finding.SHARED;
    }
    return isNew ? Finding.NEW_ROW : Finding.NOTHING;
  }

  /** Returns whether the change is not behind its table's earlier ones. */
  private boolean advance(Update change) {
    SourcePosition at = change.source();
    if (tables.size() > MAX_TABLES) {
      tables.clear();
    }
    Progress table = tables.computeIfAbsent(at.table(), (int absent) -> new Progress());
    table.isInFirstSnapshot &=
        change.isOfSnapshot() && (table.offset == 0 || table.offset == at.offset());
    boolean isLatest = at.offset() > 0 ? at.offset() >= table.offset : at.time() >= table.time;
    table.offset = Math.max(table.offset, at.offset());
    table.time = Math.max(table.time, at.time());
    return change.isOfSnapshot() ? table.isInFirstSnapshot : isLatest;
  }

  /** Puts the change into the sample, and returns the table that its key had there, or 0. */
  private int exchange(Update change, long fingerprint) {
    int hash = HashCommon.murmurHash3(change.key().hashCode());
    if ((hash & mask) != 0) {
      return 0;
    }
    long entry = ((long) hash << Integer.SIZE) | Integer.toUnsignedLong(change.source().table());
    long known =
        change.op() == Event.Op.RESET ? sample.remove(fingerprint) : sample.put(fingerprint, entry);
    while (sample.size() > MAX_KEYS) {
      thinOut();
    }
    return (int) known;
  }

  private void thinOut() {
    if (mask == -1) {
      sample.clear();
    }
    mask = 2 * mask + 1;
    sample.values().removeIf((long entry) -> ((int) (entry >> Integer.SIZE) & mask) != 0);
  }

  void forget(long fingerprint) {
    sample.remove(fingerprint);
  }

  void forgetAll() {
    sample.clear();
  }
}
