package dev.holdfast.sketches.internal.resettable;

import it.unimi.dsi.fastutil.longs.LongArrayList;
import java.io.DataInput;
import java.io.DataOutput;
import java.io.IOException;
import java.util.function.IntPredicate;

/**
 * Short fingerprints in {@link Buckets} that grow up to a fixed size. A key that finds no cell goes
 * to a stash, so none is ever dropped. The stash also holds the few keys that keep their whole
 * fingerprint.
 */
final class CuckooTable extends KeyTable {
  /** Two choices of four cells can be filled to about 0.98. */
  static final double MAX_LOAD = 0.95;

  private static final double GROWING_LOAD = 0.9;
  private static final int STASHED_BYTES = 48;

  /** Shared by the tables that need none, and never changed. */
  private static final Stash NO_STASH = new Stash();

  private final int journalLimit;
  private Buckets buckets;

  /** Its slots follow the cells. */
  private Stash stash = NO_STASH;

  /** How many of its fingerprints are whole. */
  private int whole;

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
    if (stash.size() == 0) {
      return buckets.find(fingerprint);
    }
    int slot = findInStash(fingerprint);
    slot = slot == ABSENT ? buckets.find(fingerprint) : slot;
    return slot == ABSENT && stash.size() > whole ? findInStash(shorten(fingerprint)) : slot;
  }

  private int findInStash(long fingerprint) {
    int place = stash.find(fingerprint);
    return place == ABSENT ? ABSENT : buckets.cellCount() + place;
  }

  private boolean isWhole(long fingerprint) {
    return shorten(fingerprint) != fingerprint;
  }

  @Override
  boolean isShort(int slot) {
    return slot < buckets.cellCount() || !isWhole(fingerprint(slot));
  }

  @Override
  int findStored(long fingerprint) {
    return isWhole(fingerprint) ? findInStash(fingerprint) : find(fingerprint);
  }

  @Override
  long lengthen(long fingerprint) {
    if (whole > 0 && !isWhole(fingerprint) && find(fingerprint) == ABSENT) {
      for (int place = 0; place < stash.length(); place++) {
        long held = stash.at(place);
        if (held != 0 && shorten(held) == fingerprint) {
          return held;
        }
      }
    }
    return fingerprint;
  }

  /** The whole fingerprints that it holds. */
  LongArrayList wholeFingerprints() {
    LongArrayList found = new LongArrayList();
    for (int slot = firstInStash(); slot != ABSENT; slot = next(slot)) {
      if (!isShort(slot)) {
        found.add(fingerprint(slot));
      }
    }
    return found;
  }

  int wholeCount() {
    return whole;
  }

  int firstInStash() {
    return next(buckets.cellCount() - 1);
  }

  /** Holds a key under another form of its fingerprint, which is free. Returns its new slot. */
  int rename(int slot, long fingerprint) {
    long before = fingerprint(slot);
    int to = placeStored(fingerprint);
    // Making room may have moved it.
    int from = findStored(before);
    copySlot(from, to);
    vacate(from);
    return to;
  }

  @Override
  int add(long fingerprint) {
    reserve(++size);
    return place(fingerprint);
  }

  @Override
  int addStored(long fingerprint) {
    reserve(++size);
    return placeStored(fingerprint);
  }

  private int place(long fingerprint) {
    int slot = buckets.place(fingerprint, this);
    return slot != ABSENT ? slot : placeInStash(shorten(fingerprint));
  }

  private int placeStored(long fingerprint) {
    return isWhole(fingerprint) ? placeInStash(fingerprint) : place(fingerprint);
  }

  private int placeInStash(long fingerprint) {
    stash = stash.length() == 0 ? new Stash() : stash;
    whole += isWhole(fingerprint) ? 1 : 0;
    int slot = buckets.cellCount() + stash.add(fingerprint);
    if (slot == slots()) {
      addSlots(1);
    }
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

  @Override
  void fit(int keys) {
    if (bucketsFor(keys) < buckets.count) {
      resize(bucketsFor(keys));
    }
  }

  @Override
  long bytes() {
    return bytesOf(buckets.count) + (long) stash.length() * STASHED_BYTES;
  }

  @Override
  long bytesFor(long keys) {
    return bytesOf(bucketsFor(keys));
  }

  private long bytesOf(int count) {
    int homeBytes = count == buckets.fullCount ? 0 : Integer.BYTES;
    return (long) count * Buckets.CELLS_EACH * (Integer.BYTES + homeBytes + columnBytes());
  }

  /**
   * The number of buckets for this many keys. It is a power of two, unless the full size would take
   * less memory. That can happen because a full-size table stores no homes.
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
    Stash oldStash = stash;
    buckets = new Buckets(count, old.fullCount);
    stash = NO_STASH;
    whole = 0;
    Columns columns = replaceColumns(buckets.cellCount());
    for (int slot = 0; slot < old.cellCount(); slot++) {
      if (old.isUsed(slot)) {
        copySlot(columns, slot, place(old.fingerprint(slot)));
      }
    }
    for (int i = 0; i < oldStash.length(); i++) {
      if (oldStash.at(i) != 0) {
        copySlot(columns, old.cellCount() + i, placeStored(oldStash.at(i)));
      }
    }
  }

  @Override
  void remove(int slot) {
    forgetText(slot);
    vacate(slot);
    size--;
  }

  private void vacate(int slot) {
    if (slot < buckets.cellCount()) {
      buckets.clear(slot);
    } else {
      whole -= isShort(slot) ? 0 : 1;
      stash.remove(slot - buckets.cellCount());
    }
    clearSlot(slot);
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
      if (slot < cells ? buckets.isUsed(slot) : stash.at(slot - cells) != 0) {
        return slot;
      }
    }
    return ABSENT;
  }

  @Override
  long fingerprint(int slot) {
    return slot < buckets.cellCount()
        ? buckets.fingerprint(slot)
        : stash.at(slot - buckets.cellCount());
  }

  /** Whether writing out all cells takes fewer bytes than writing each key's fingerprint. */
  boolean isDense() {
    return buckets.isFullSize() && 2L * size > buckets.cellCount();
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
