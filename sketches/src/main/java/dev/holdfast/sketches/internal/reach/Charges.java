package dev.holdfast.sketches.internal.reach;

import dev.holdfast.sketches.shared.Envelope;
import java.io.DataInput;
import java.io.DataOutput;
import java.io.IOException;
import java.util.BitSet;
import java.util.stream.IntStream;

/**
 * How many answers each key has had a part in.
 *
 * <p>Keys share a fixed array of counters by the low bits of their priorities. Sharing can only
 * overcharge. It bounds the memory, and keeps an erased key's charge without a trace of the key.
 *
 * <pre>
 * charged queries (long) | count (int) | counter index (int), charge (unsigned short)...
 * </pre>
 */
public final class Charges {
  private static final int COUNTERS = 1 << 22;

  public static final long BYTES = (long) Character.BYTES * COUNTERS;

  private char[] counters = {};
  private final BitSet touched = new BitSet();
  private long queries;

  public int of(long priority) {
    return counters.length == 0 ? 0 : counters[indexOf(priority)];
  }

  public void charge(long priority) {
    set(indexOf(priority), Math.min(Character.MAX_VALUE, of(priority) + 1));
  }

  /** A public number, and a bound on every key's own charge. */
  long queries() {
    return queries;
  }

  void countQuery() {
    queries++;
  }

  private static int indexOf(long priority) {
    return (int) priority & (COUNTERS - 1);
  }

  private void set(int index, int charge) {
    counters = counters.length == 0 ? new char[COUNTERS] : counters;
    counters[index] = (char) charge;
    touched.set(index);
  }

  void markSaved() {
    touched.clear();
  }

  void write(DataOutput out, boolean whole) throws IOException {
    int[] indexes =
        (whole
                ? IntStream.range(0, counters.length).filter(index -> counters[index] != 0)
                : touched.stream())
            .toArray();
    out.writeLong(queries);
    out.writeInt(indexes.length);
    for (int index : indexes) {
      out.writeInt(index);
      out.writeChar(counters[index]);
    }
  }

  void read(DataInput in) throws IOException {
    queries = in.readLong();
    for (int count = Envelope.readCount(in, COUNTERS); count > 0; count--) {
      set(Envelope.readCount(in, COUNTERS - 1), in.readChar());
    }
  }
}
