package dev.holdfast.sketches.internal.resettable;

import static java.util.Objects.requireNonNull;

import dev.holdfast.sketches.shared.Closing;
import dev.holdfast.sketches.shared.Envelope;
import dev.holdfast.sketches.shared.Key;
import dev.holdfast.sketches.shared.StampedSketch;
import it.unimi.dsi.fastutil.ints.IntArrayList;
import it.unimi.dsi.fastutil.longs.LongArrayList;
import it.unimi.dsi.fastutil.longs.LongOpenHashSet;
import java.io.DataInput;
import java.io.DataOutput;
import java.io.IOException;
import java.util.function.IntPredicate;
import org.jspecify.annotations.Nullable;

/**
 * The secret part of a sketch: the keys that it holds. {@code scale * size()} is an unbiased
 * estimate of the statistic. A sample knows nothing of noise.
 *
 * <pre>
 * totals of the subclass | since version 2: stamped (boolean) | keys held (int) |
 *   since version 3: dense (boolean) |
 *   if dense: the cells of a {@link CuckooTable} | rest of an entry, for each key in their order |
 *     since version 4: entries of its stash (int) | entry...
 *   else: removals (int) | fingerprint... | entries (int) | entry... (before version 3, the entries came first)
 * entry: fingerprint (long) | text length (int), text, if kept | stamp (long), if stamped |
 *   value of the subclass
 * </pre>
 */
abstract class Sample {

  private static final int MAX_TEXT_BYTES = 1 << 24;

  private static final int KEPT_JOURNAL = 16;
  private static final int PREFETCHED = 64;

  // A key is large if it makes up one of so many parts of the size. Small samples have fewer parts,
  // since a whole fingerprint takes more memory.
  private static final int MOST_PARTS = 256;
  private static final int FEWEST_PARTS = 8;
  private static final int KEYS_PER_PART = 64;

  final KeyTable table;

  /** Fingerprints changed since the last write; null when the next write must be whole. */
  private @Nullable LongArrayList touched;

  Sample(KeyTable table) {
    this.table = table;
  }

  /** The size S that the noise protects. */
  abstract double size();

  /** What the slot's key adds to the size. */
  abstract double weight(int slot);

  /** Adds a positive delta, whose {@code weight} is f(delta). */
  abstract void increment(Key key, double delta, double weight);

  /** Takes a slot's share out of the totals, just before it is emptied. */
  abstract void forget(int slot);

  abstract void writeTotals(DataOutput out) throws IOException;

  abstract void readTotals(DataInput in) throws IOException;

  /** Most sketches have no outsized amounts, so an empty table is not searched. */
  final int slotOf(Key key) {
    return table.size() == 0 ? KeyTable.ABSENT : table.find(key.fingerprint());
  }

  /** Returns whether the key was held. */
  final boolean reset(Key key) {
    int slot = slotOf(key);
    if (slot != KeyTable.ABSENT) {
      remove(slot);
    }
    return slot != KeyTable.ABSENT;
  }

  /** The fingerprints of the matching slots. */
  final LongArrayList select(IntPredicate matches) {
    LongArrayList matching = new LongArrayList();
    table.forEachSlot(
        slot -> {
          if (matches.test(slot)) {
            matching.add(table.fingerprint(slot));
          }
        });
    return matching;
  }

  /** Resets keys that are held, and returns whether there were any. */
  final boolean resetEach(LongArrayList fingerprints) {
    fingerprints.forEach((long fingerprint) -> remove(table.find(fingerprint)));
    return !fingerprints.isEmpty();
  }

  final long stampOf(Key key) {
    int slot = slotOf(key);
    return slot == KeyTable.ABSENT ? StampedSketch.NOT_HELD : table.stamp(slot);
  }

  final long lowestStamp() {
    long lowest = Long.MAX_VALUE;
    for (int slot = table.next(KeyTable.ABSENT); slot != KeyTable.ABSENT; slot = table.next(slot)) {
      lowest = Math.min(lowest, table.stamp(slot));
    }
    return lowest;
  }

  /** Passes on each key, with its weight times the factor. */
  final void listInto(Closing source, double factor) {
    table.forEachSlot(
        slot ->
            source.addKey(
                table.fingerprint(slot),
                weight(slot) * factor,
                table.hasTexts() ? table.text(slot) : null));
  }

  /** Returns whether the key is held. */
  final boolean stamp(Key key, long stamp) {
    int slot = slotOf(key);
    if (slot != KeyTable.ABSENT) {
      table.setStamp(slot, stamp);
      touch(slot);
    }
    return slot != KeyTable.ABSENT;
  }

  /**
   * Call it when a key's weight has grown. A large key is held under its whole fingerprint, so that
   * no other key can reset it. Returns false if it stays under a short one. Slots may move.
   */
  final boolean guard(int slot, Key key, double weight, double size) {
    if (!(table instanceof CuckooTable cuckoo) || !cuckoo.isShort(slot)) {
      return true;
    }
    if (weight * MOST_PARTS < size && cuckoo.wholeCount() == 0) {
      return false;
    }
    int parts = Math.max(FEWEST_PARTS, Math.min(MOST_PARTS, table.size() / KEYS_PER_PART));
    boolean isLarge = weight * parts >= size && key.fingerprint() != table.fingerprint(slot);
    if (isLarge) {
      rename(cuckoo, slot, key.fingerprint());
    }
    // At most "parts" keys can be large at once. Keys that were large early on seldom stay so, and
    // their whole fingerprints slow each lookup, so they are shortened again.
    if (cuckoo.wholeCount() > 2 * parts
        || (table.size() > KEYS_PER_PART && Integer.bitCount(table.size()) == 1)) {
      shortenBelow(cuckoo, size / parts);
    }
    return isLarge;
  }

  private void shortenBelow(CuckooTable cuckoo, double weight) {
    for (long fingerprint : cuckoo.wholeFingerprints().toLongArray()) {
      int slot = table.find(fingerprint);
      long shortened = table.shorten(fingerprint);
      if (weight(slot) < weight && table.find(shortened) == KeyTable.ABSENT) {
        rename(cuckoo, slot, shortened);
      }
    }
  }

  private void rename(CuckooTable cuckoo, int slot, long fingerprint) {
    long before = table.fingerprint(slot);
    touch(slot);
    int moved = cuckoo.rename(slot, fingerprint);
    touch(moved);
    onRenamed(before, moved);
  }

  /** The key in this slot had another form of its fingerprint until now. */
  void onRenamed(long before, int slot) {}

  final int add(Key key) {
    int slot = table.add(key.fingerprint());
    if (table.hasTexts()) {
      table.setText(slot, key.copyOfText());
    }
    touch(slot);
    return slot;
  }

  final void remove(int slot) {
    touch(slot);
    forget(slot);
    table.remove(slot);
  }

  final void touch(int slot) {
    if (touched == null) {
      return;
    }
    long fingerprint = table.fingerprint(slot);
    // One set touches its key up to three times.
    if (touched.isEmpty() || touched.topLong() != fingerprint) {
      touched.add(fingerprint);
    }
    if (touched.size() > table.journalLimit()) {
      touchAll();
    }
  }

  final void touchAll() {
    touched = null;
  }

  final boolean needsWholeWrite() {
    return touched == null;
  }

  /** Starts a new journal: the state so far is in storage. */
  final void markSaved() {
    // Most series change little, and then keep their list.
    if (touched != null && touched.elements().length <= KEPT_JOURNAL) {
      touched.clear();
    } else {
      touched = new LongArrayList(0);
    }
  }

  final void write(DataOutput out, boolean whole) throws IOException {
    writeTotals(out);
    out.writeBoolean(table.hasStamps());
    out.writeInt(table.size());
    if (whole && table instanceof CuckooTable cuckoo && cuckoo.isDense()) {
      out.writeBoolean(true);
      cuckoo.writeCells(out);
      int firstInStash = cuckoo.firstInStash();
      IntArrayList stashed = new IntArrayList();
      for (int slot = table.next(KeyTable.ABSENT);
          slot != KeyTable.ABSENT;
          slot = table.next(slot)) {
        if (firstInStash != KeyTable.ABSENT && slot >= firstInStash) {
          stashed.add(slot);
        } else {
          writeColumns(out, slot, true);
        }
      }
      writeSlots(out, stashed, true);
    } else {
      out.writeBoolean(false);
      writeEntries(out, whole);
    }
  }

  /** Removals come first, so that a reader's table is never fuller than the writer's. */
  private void writeEntries(DataOutput out, boolean whole) throws IOException {
    LongArrayList removed = new LongArrayList();
    IntArrayList slots = new IntArrayList();
    if (whole) {
      table.forEachSlot(slots::add);
    } else {
      long[] changed = new LongOpenHashSet(requireNonNull(touched)).toLongArray();
      for (int i = 0; i < changed.length; i++) {
        if (i % PREFETCHED == 0) {
          table.prefetch(changed, i, Math.min(changed.length, i + PREFETCHED), true);
        }
        long fingerprint = changed[i];
        int slot = table.findStored(fingerprint);
        if (slot == KeyTable.ABSENT) {
          removed.add(fingerprint);
        } else {
          slots.add(slot);
        }
      }
    }
    out.writeInt(removed.size());
    for (int i = 0; i < removed.size(); i++) {
      out.writeLong(removed.getLong(i));
    }
    writeSlots(out, slots, whole);
  }

  private void writeSlots(DataOutput out, IntArrayList slots, boolean whole) throws IOException {
    out.writeInt(slots.size());
    for (int i = 0; i < slots.size(); i++) {
      out.writeLong(table.fingerprint(slots.getInt(i)));
      writeColumns(out, slots.getInt(i), whole);
    }
  }

  final void read(DataInput in, int version, long maxKeys) throws IOException {
    readTotals(in);
    boolean stamped = version >= 2 && in.readBoolean();
    int keys = Envelope.readCount(in, maxKeys);
    if (version >= 3 && in.readBoolean()) {
      if (!(table instanceof CuckooTable cuckoo) || table.size() > 0) {
        throw new IOException("it has cells where none belong");
      }
      cuckoo.readCells(in);
      for (int slot = table.next(KeyTable.ABSENT);
          slot != KeyTable.ABSENT;
          slot = table.next(slot)) {
        readColumns(in, slot, stamped, maxKeys);
      }
      if (version >= 4) {
        readEntries(in, keys, stamped, maxKeys);
      }
    } else if (version >= 3) {
      readRemovals(in, maxKeys);
      readEntries(in, keys, stamped, maxKeys);
    } else {
      readEntries(in, keys, stamped, maxKeys);
      readRemovals(in, maxKeys);
    }
    if (table.size() != keys) {
      throw new IOException("it holds " + table.size() + " keys where " + keys + " were written");
    }
  }

  private void readEntries(DataInput in, int keys, boolean stamped, long maxKeys)
      throws IOException {
    // Entries come in slot order, which would pile up in a table that grows as it goes.
    table.reserve(keys);
    for (int entries = Envelope.readCount(in, keys); entries > 0; entries--) {
      long fingerprint = in.readLong();
      int slot = table.findStored(fingerprint);
      readColumns(
          in, slot == KeyTable.ABSENT ? table.addStored(fingerprint) : slot, stamped, maxKeys);
    }
  }

  private void readRemovals(DataInput in, long maxKeys) throws IOException {
    for (int removals = Envelope.readCount(in, maxKeys); removals > 0; removals--) {
      int slot = table.findStored(in.readLong());
      if (slot != KeyTable.ABSENT) {
        dropStored(slot);
      }
    }
  }

  private void readColumns(DataInput in, int slot, boolean stamped, long maxKeys)
      throws IOException {
    if (table.hasTexts()) {
      byte[] text = new byte[Envelope.readCount(in, MAX_TEXT_BYTES)];
      in.readFully(text);
      table.setText(slot, text);
    }
    if (stamped) {
      table.setStamp(slot, in.readLong());
    }
    readValue(in, slot, maxKeys);
  }

  private void writeColumns(DataOutput out, int slot, boolean whole) throws IOException {
    if (table.hasTexts()) {
      out.writeInt(table.text(slot).length);
      out.write(table.text(slot));
    }
    if (table.hasStamps()) {
      out.writeLong(table.stamp(slot));
    }
    writeValue(out, slot, whole);
  }

  void writeValue(DataOutput out, int slot, boolean whole) throws IOException {
    if (table.hasValues()) {
      out.writeDouble(table.value(slot));
    }
  }

  void readValue(DataInput in, int slot, long maxPoints) throws IOException {
    if (table.hasValues()) {
      table.setValue(slot, in.readDouble());
    }
  }

  /** Applies a stored removal, which the stored totals already reflect. */
  void dropStored(int slot) {
    table.remove(slot);
  }
}
