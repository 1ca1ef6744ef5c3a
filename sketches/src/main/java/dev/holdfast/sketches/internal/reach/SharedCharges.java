package dev.holdfast.sketches.internal.reach;

import dev.holdfast.sketches.shared.Envelope;
import it.unimi.dsi.fastutil.HashCommon;
import java.io.DataInput;
import java.io.DataOutput;
import java.io.IOException;
import java.util.BitSet;
import java.util.stream.IntStream;

/**
 * The charges of erased keys, in fixed memory that holds no trace of the keys. Each key hashes to a
 * few counters. Erasing the key raises each of them to at least its charge, and a lookup takes the
 * lowest. So keys that share counters can be overcharged, but never undercharged.
 *
 * <pre>
 * since version 2: counters for each key (byte) | count (int) | counter index (int), value (unsigned short)...
 * </pre>
 *
 * <p>Format version 1 kept every key's charge here, with one counter for each key. State from that
 * version keeps using one.
 */
final class SharedCharges {
  private static final int MIN_COUNTERS = 1 << 22;
  private static final int MAX_COUNTERS = 1 << 26;
  private static final int COUNTERS_PER_CAPACITY = 40;
  private static final int COUNTERS_PER_KEY = 3;

  /** The charge that 1 in a counter stands for. */
  private final int unit;

  private final BitSet unsaved = new BitSet();
  private char[] counters = {};
  private int countersPerKey = COUNTERS_PER_KEY;

  private int size;

  SharedCharges(Calibration calibration) {
    unit = calibration.spent() / Character.MAX_VALUE + 1;
    size = countersFor(calibration);
  }

  static int countersFor(Calibration calibration) {
    long wanted = HashCommon.nextPowerOfTwo((long) COUNTERS_PER_CAPACITY * calibration.capacity());
    return (int) Math.max(MIN_COUNTERS, Math.min(MAX_COUNTERS, wanted));
  }

  int of(long priority) {
    if (counters.length == 0) {
      return 0;
    }
    int least = Character.MAX_VALUE;
    for (int i = 0; i < countersPerKey && least > 0; i++) {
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

  /** Estimates the total wear of all keys that were erased. */
  double wear(Calibration calibration) {
    double sum = 0;
    int used = 0;
    for (char counter : counters) {
      sum += calibration.wear((double) counter * unit);
      used += counter > 0 ? 1 : 0;
    }
    // Keys share counters, so their number is estimated from the counters that are still free.
    double keys = -Math.log1p(-used / (size + 1.0)) * size / countersPerKey;
    return used == 0 ? 0 : keys * sum / used;
  }

  private int indexOf(long priority, int counter) {
    return (int) (counter == 0 ? priority : HashCommon.murmurHash3(priority + counter))
        & (size - 1);
  }

  private void set(int index, int value) {
    counters = counters.length == 0 ? new char[size] : counters;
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
    out.writeByte(countersPerKey);
    out.writeInt(indexes.length);
    for (int index : indexes) {
      out.writeInt(index);
      out.writeChar(counters[index]);
    }
  }

  void read(DataInput in, int version) throws IOException {
    boolean hasOne = version >= 2 && in.readByte() == 1;
    int count = Envelope.readCount(in, size);
    if (hasOne || (version < 2 && count > 0)) {
      countersPerKey = 1;
      size = MIN_COUNTERS;
    }
    for (; count > 0; count--) {
      set(Envelope.readCount(in, size - 1), in.readChar());
    }
  }
}
