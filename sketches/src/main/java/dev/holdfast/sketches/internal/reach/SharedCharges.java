package dev.holdfast.sketches.internal.reach;

import dev.holdfast.sketches.shared.Envelope;
import it.unimi.dsi.fastutil.HashCommon;
import java.io.DataInput;
import java.io.DataOutput;
import java.io.IOException;
import java.util.BitSet;
import java.util.stream.IntStream;

/**
 * The charges of erased keys, in fixed memory and without a trace of the keys. A key raises each of
 * its counters to its charge, and reads the lowest. So sharing can overcharge, and never
 * undercharges.
 *
 * <pre>
 * count (int) | counter index (int), value (unsigned short)... | since version 2: counters for each key (byte)
 * </pre>
 *
 * <p>Version 1 kept every key's charge here, in one counter, and such state goes on with one.
 */
final class SharedCharges {
  private static final int COUNTERS = 1 << 22;
  private static final int COUNTERS_PER_KEY = 3;

  static final long BYTES = (long) Character.BYTES * COUNTERS;

  /** The charge that 1 in a counter stands for. */
  private final int unit;

  private final BitSet unsaved = new BitSet();
  private char[] counters = {};
  private int countersPerKey = COUNTERS_PER_KEY;

  SharedCharges(int maxCharge) {
    unit = maxCharge / Character.MAX_VALUE + 1;
  }

  int of(long priority) {
    if (counters.length == 0) {
      return 0;
    }
    int least = Character.MAX_VALUE;
    for (int i = 0; i < countersPerKey; i++) {
      least = Math.min(least, counters[indexOf(priority, i)]);
    }
    return least * unit;
  }

  void raise(long priority, int charge) {
    int value = (charge + unit - 1) / unit;
    for (int i = 0; i < countersPerKey; i++) {
      int index = indexOf(priority, i);
      if (counters.length == 0 || counters[index] < value) {
        set(index, value);
      }
    }
  }

  private static int indexOf(long priority, int counter) {
    return (int) (counter == 0 ? priority : HashCommon.murmurHash3(priority + counter))
        & (COUNTERS - 1);
  }

  private void set(int index, int value) {
    counters = counters.length == 0 ? new char[COUNTERS] : counters;
    counters[index] = (char) value;
    unsaved.set(index);
  }

  void markSaved() {
    unsaved.clear();
  }

  void write(DataOutput out, boolean whole) throws IOException {
    int[] indexes =
        (whole
                ? IntStream.range(0, counters.length).filter(index -> counters[index] != 0)
                : unsaved.stream())
            .toArray();
    out.writeInt(indexes.length);
    for (int index : indexes) {
      out.writeInt(index);
      out.writeChar(counters[index]);
    }
    out.writeByte(countersPerKey);
  }

  void read(DataInput in, int version) throws IOException {
    for (int count = Envelope.readCount(in, COUNTERS); count > 0; count--) {
      set(Envelope.readCount(in, COUNTERS - 1), in.readChar());
    }
    boolean hasOne = version < 2 ? counters.length > 0 : in.readByte() == 1;
    countersPerKey = hasOne ? 1 : COUNTERS_PER_KEY;
  }
}
