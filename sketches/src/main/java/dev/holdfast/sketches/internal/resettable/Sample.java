package dev.holdfast.sketches.internal.resettable;

import static java.util.Objects.requireNonNull;

import dev.holdfast.sketches.shared.Envelope;
import dev.holdfast.sketches.shared.KeyHasher;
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
 *   entries (int) | entry... | removals (int) | fingerprint...
 * entry: fingerprint (long) | text length (int), text, if kept | stamp (long), if stamped |
 *   value of the subclass
 * </pre>
 */
abstract class Sample {

  private static final int MAX_TEXT_BYTES = 1 << 24;

  final KeyTable table;

  /** Fingerprints changed since the last write; null when the next write must be whole. */
  private @Nullable LongArrayList touched;

  Sample(KeyTable table) {
    this.table = table;
  }

  /** The size S that the noise protects. */
  abstract double size();

  /** Adds a positive delta, whose {@code weight} is f(delta). */
  abstract void increment(KeyHasher key, double delta, double weight);

  /** Takes a slot's share out of the totals, just before it is emptied. */
  abstract void forget(int slot);

  abstract void writeTotals(DataOutput out) throws IOException;

  abstract void readTotals(DataInput in) throws IOException;

  /** Returns whether the key was held. */
  final boolean reset(KeyHasher key) {
    int slot = table.find(key.fingerprint());
    if (slot != KeyTable.ABSENT) {
      remove(slot);
    }
    return slot != KeyTable.ABSENT;
  }

  /** Returns whether any slot matched. */
  final boolean resetSlots(IntPredicate matches) {
    // Matches are collected first, so that a predicate that throws changes nothing.
    LongArrayList matching = new LongArrayList();
    for (int slot = table.next(KeyTable.ABSENT); slot != KeyTable.ABSENT; slot = table.next(slot)) {
      if (matches.test(slot)) {
        matching.add(table.fingerprint(slot));
      }
    }
    matching.forEach((long fingerprint) -> remove(table.find(fingerprint)));
    return !matching.isEmpty();
  }

  /** Returns whether the key is held. */
  final boolean stamp(KeyHasher key, long stamp) {
    int slot = table.find(key.fingerprint());
    if (slot != KeyTable.ABSENT) {
      table.setStamp(slot, stamp);
      touch(slot);
    }
    return slot != KeyTable.ABSENT;
  }

  final int add(KeyHasher key) {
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
    touched.add(table.fingerprint(slot));
    if (touched.size() > table.size()) {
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
    touched = new LongArrayList();
  }

  final void write(DataOutput out, boolean whole) throws IOException {
    writeTotals(out);
    out.writeBoolean(table.hasStamps());
    out.writeInt(table.size());
    LongArrayList removed = new LongArrayList();
    if (whole) {
      out.writeInt(table.size());
      for (int slot = table.next(KeyTable.ABSENT);
          slot != KeyTable.ABSENT;
          slot = table.next(slot)) {
        writeEntry(out, slot, true);
      }
    } else {
      IntArrayList slots = new IntArrayList();
      for (long fingerprint : new LongOpenHashSet(requireNonNull(touched)).toLongArray()) {
        int slot = table.find(fingerprint);
        if (slot == KeyTable.ABSENT) {
          removed.add(fingerprint);
        } else {
          slots.add(slot);
        }
      }
      out.writeInt(slots.size());
      for (int i = 0; i < slots.size(); i++) {
        writeEntry(out, slots.getInt(i), false);
      }
    }
    out.writeInt(removed.size());
    for (int i = 0; i < removed.size(); i++) {
      out.writeLong(removed.getLong(i));
    }
  }

  final void read(DataInput in, int version, long maxKeys) throws IOException {
    readTotals(in);
    boolean stamped = version >= 2 && in.readBoolean();
    int keys = Envelope.readCount(in, maxKeys);
    // Entries come in slot order, which would pile up in a table that grows as it goes.
    table.reserve(keys);
    for (int entries = Envelope.readCount(in, keys); entries > 0; entries--) {
      long fingerprint = in.readLong();
      int slot = table.find(fingerprint);
      if (slot == KeyTable.ABSENT) {
        slot = table.add(fingerprint);
      }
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
    for (int removals = Envelope.readCount(in, maxKeys); removals > 0; removals--) {
      int slot = table.find(in.readLong());
      if (slot != KeyTable.ABSENT) {
        dropStored(slot);
      }
    }
    if (table.size() != keys) {
      throw new IOException("it holds " + table.size() + " keys where " + keys + " were written");
    }
  }

  private void writeEntry(DataOutput out, int slot, boolean whole) throws IOException {
    out.writeLong(table.fingerprint(slot));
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
