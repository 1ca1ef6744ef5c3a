package dev.holdfast.sketches.internal.resettable;

import java.io.DataInput;
import java.io.DataOutput;
import java.io.IOException;
import java.util.Arrays;
import java.util.function.IntPredicate;

/**
 * Short fingerprints in {@link Buckets} that grow up to a fixed size. A key that finds no cell goes
 * to a stash, so none is ever dropped.
 */
final class CuckooTable extends KeyTable {
  /** Two choices of four cells can be filled to about 0.98. */
  static final double MAX_LOAD = 0.95;

  private static final double GROWING_LOAD = 0.9;
  private static final long[] NO_STASH = {};

  private final int journalLimit;
  private Buckets buckets;

  /** Its slots follow the cells. An empty one is 0. */
  private long[] stash = NO_STASH;

  private int size;

  CuckooTable(int fullBuckets, int journalLimit, boolean hasValues, boolean hasTexts) {
    super(hasValues, hasTexts);
    this.journalLimit = journalLimit;
    this.buckets = new Buckets(1, fullBuckets);
    addSlots(buckets.cellCount());
  }

  @Override
  int size() {
    return size;
  }

  @Override
  int journalLimit() {
    return Math.min(size, journalLimit);
  }

  @Override
  long shorten(long fingerprint) {
    return buckets.shorten(fingerprint);
  }

  @Override
  int prefetch(long fingerprint, boolean willBeHeld) {
    return buckets.prefetch(fingerprint);
  }

  @Override
  int find(long fingerprint) {
    int slot = buckets.find(fingerprint);
    return slot == ABSENT && stash.length > 0 ? findInStash(shorten(fingerprint)) : slot;
  }

  private int findInStash(long shortened) {
    for (int i = 0; i < stash.length; i++) {
      if (stash[i] == shortened) {
        return buckets.cellCount() + i;
      }
    }
    return ABSENT;
  }

  @Override
  int add(long fingerprint) {
    reserve(++size);
    return place(fingerprint);
  }

  private int place(long fingerprint) {
    int slot = buckets.place(fingerprint, this);
    if (slot != ABSENT) {
      return slot;
    }
    if (findInStash(0) == ABSENT) {
      addSlots(1);
      stash = Arrays.copyOf(stash, stash.length + 1);
    }
    slot = findInStash(0);
    stash[slot - buckets.cellCount()] = shorten(fingerprint);
    return slot;
  }

  @Override
  void reserve(int keys) {
    if (!buckets.isFullSize() && keys > GROWING_LOAD * buckets.cellCount()) {
      resize(bucketsFor(keys));
    }
  }

  @Override
  void trim() {
    if (bucketsFor(4L * size) < buckets.count) {
      resize(bucketsFor(2L * size));
    }
  }

  /**
   * A power of two, for as long as that takes less memory than the full size, which needs no homes.
   */
  private int bucketsFor(long keys) {
    long needed = (long) Math.ceil(keys / GROWING_LOAD / Buckets.CELLS_EACH);
    long power = Long.highestOneBit(Math.max(1, 2 * needed - 1));
    int cellBytes = Integer.BYTES + (hasValues() ? Double.BYTES : 0);
    return power * (cellBytes + Integer.BYTES) <= (long) buckets.fullCount * cellBytes
        ? (int) power
        : buckets.fullCount;
  }

  private void resize(int count) {
    Buckets old = buckets;
    long[] oldStash = stash;
    buckets = new Buckets(count, old.fullCount);
    stash = NO_STASH;
    Columns columns = replaceColumns(buckets.cellCount());
    for (int slot = 0; slot < old.cellCount(); slot++) {
      if (old.isUsed(slot)) {
        copySlot(columns, slot, place(old.fingerprint(slot)));
      }
    }
    for (int i = 0; i < oldStash.length; i++) {
      if (oldStash[i] != 0) {
        copySlot(columns, old.cellCount() + i, place(oldStash[i]));
      }
    }
  }

  @Override
  void remove(int slot) {
    if (slot < buckets.cellCount()) {
      buckets.clear(slot);
    } else {
      stash[slot - buckets.cellCount()] = 0;
    }
    clearSlot(slot);
    size--;
  }

  @Override
  void retain(IntPredicate keep) {
    for (int slot = next(ABSENT); slot != ABSENT; slot = next(slot)) {
      if (!keep.test(slot)) {
        remove(slot);
      }
    }
  }

  @Override
  int next(int after) {
    int cells = buckets.cellCount();
    for (int slot = after + 1; slot < slots(); slot++) {
      if (slot < cells ? buckets.isUsed(slot) : stash[slot - cells] != 0) {
        return slot;
      }
    }
    return ABSENT;
  }

  @Override
  long fingerprint(int slot) {
    return slot < buckets.cellCount()
        ? buckets.fingerprint(slot)
        : stash[slot - buckets.cellCount()];
  }

  /** Whether its cells alone name all keys, in fewer bytes than their fingerprints would. */
  boolean isDense() {
    return buckets.isFullSize()
        && 2L * size > buckets.cellCount()
        && next(buckets.cellCount() - 1) == ABSENT;
  }

  void writeCells(DataOutput out) throws IOException {
    buckets.write(out);
  }

  /** Fills an empty table. */
  void readCells(DataInput in) throws IOException {
    resize(buckets.fullCount);
    buckets.read(in);
    forEachSlot(slot -> size++);
  }
}
