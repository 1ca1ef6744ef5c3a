package dev.holdfast.sketches.internal.resettable;

import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.nio.ByteOrder;
import java.util.function.IntPredicate;

/**
 * Whole 64-bit fingerprints, in an open-addressing table with linear probing.
 *
 * <p>Once a sketch samples, most lookups miss. A byte of each fingerprint sits in an array of its
 * own, an eighth the size, so that a miss rarely leaves the processor's cache.
 */
public final class ProbingTable implements KeyTable {

  private static final int MIN_SLOTS = 4;
  private static final int MAX_SLOTS = 1 << 30;
  private static final VarHandle EIGHT_TAGS =
      MethodHandles.byteArrayViewVarHandle(long[].class, ByteOrder.LITTLE_ENDIAN);
  private static final long LOW_BITS = 0x0101010101010101L;
  private static final long HIGH_BITS = LOW_BITS << 7;
  private static final double[] NO_VALUES = {};
  private static final byte[][] NO_TEXTS = {};
  private static final long[] NO_STAMPS = {};

  private final boolean hasValues;
  private final boolean hasTexts;
  private byte[] tags = {};
  private long[] fingerprints = {};
  private double[] values = NO_VALUES;
  private byte[][] texts = NO_TEXTS;
  private long[] stamps = NO_STAMPS;
  private int size;

  public ProbingTable(boolean hasValues, boolean hasTexts) {
    this.hasValues = hasValues;
    this.hasTexts = hasTexts;
    resize(MIN_SLOTS);
  }

  /** The power of two that holds this many keys at most three quarters full. */
  private static long slotsFor(long keys) {
    return Math.max(MIN_SLOTS, Long.highestOneBit((4 * keys + 2) / 3 * 2 - 1));
  }

  @Override
  public boolean hasValues() {
    return hasValues;
  }

  @Override
  public boolean hasTexts() {
    return hasTexts;
  }

  @Override
  public long bytesFor(long keys) {
    return slotsFor(keys)
        * (1 + Long.BYTES + (hasValues ? Double.BYTES : 0) + (hasTexts ? Integer.BYTES : 0));
  }

  @Override
  public long stampBytesFor(long keys) {
    return slotsFor(keys) * Long.BYTES;
  }

  @Override
  public int size() {
    return size;
  }

  @Override
  public int prefetch(long fingerprint) {
    return tags[(int) fingerprint & (tags.length - 1)];
  }

  @Override
  public int find(long fingerprint) {
    int mask = tags.length - 1;
    byte tag = tagOf(fingerprint);
    int home = (int) fingerprint & mask;
    if (home <= tags.length - Long.BYTES) {
      // Eight tags at once, since a loop's unpredictable end costs more than the comparisons.
      long eight = (long) EIGHT_TAGS.get(tags, home);
      long empty = ~eight & HIGH_BITS;
      long differing = eight ^ ((tag & 0xff) * LOW_BITS);
      long matching = (differing - LOW_BITS) & ~differing & HIGH_BITS;
      if (empty != 0 && (matching & (empty - 1)) == 0) {
        return ABSENT;
      }
    }
    for (int slot = home; tags[slot] != 0; slot = (slot + 1) & mask) {
      if (tags[slot] == tag && fingerprints[slot] == fingerprint) {
        return slot;
      }
    }
    return ABSENT;
  }

  @Override
  public int add(long fingerprint) {
    if (size >= tags.length - tags.length / 4) {
      reserve(size + 1);
    }
    size++;
    return place(fingerprint);
  }

  @Override
  public void reserve(int keys) {
    long slots = slotsFor(keys);
    if (slots > MAX_SLOTS) {
      throw new IllegalStateException(
          "one shard cannot hold " + keys + " keys; use more shards or a larger error");
    }
    if (slots > tags.length) {
      resize((int) slots);
    }
  }

  @Override
  public void trim() {
    if (slotsFor(2L * size) < tags.length / 2) {
      resize((int) slotsFor(2L * size));
    }
  }

  /** Shifts later entries back, so that no tombstones build up. */
  @Override
  public void remove(int slot) {
    int mask = tags.length - 1;
    int hole = slot;
    for (int next = (hole + 1) & mask; tags[next] != 0; next = (next + 1) & mask) {
      int home = (int) fingerprints[next] & mask;
      if (((next - home) & mask) >= ((next - hole) & mask)) {
        tags[hole] = tags[next];
        fingerprints[hole] = fingerprints[next];
        copyPayload(values, texts, stamps, next, hole);
        hole = next;
      }
    }
    tags[hole] = 0;
    if (hasTexts) {
      texts[hole] = null;
    }
    size--;
  }

  @Override
  public void retain(IntPredicate keep) {
    int mask = tags.length - 1;
    int start = 0;
    // No entry shifts across an empty slot, so starting at one visits none twice.
    while (tags[start] != 0) {
      start++;
    }
    for (int step = 1; step <= mask; step++) {
      int slot = (start + step) & mask;
      while (tags[slot] != 0 && !keep.test(slot)) {
        remove(slot);
      }
    }
  }

  @Override
  public int next(int after) {
    for (int slot = after + 1; slot < tags.length; slot++) {
      if (tags[slot] != 0) {
        return slot;
      }
    }
    return ABSENT;
  }

  @Override
  public long fingerprint(int slot) {
    return fingerprints[slot];
  }

  @Override
  public double value(int slot) {
    return values[slot];
  }

  @Override
  public void setValue(int slot, double value) {
    values[slot] = value;
  }

  @Override
  public byte[] text(int slot) {
    return texts[slot];
  }

  @Override
  public void setText(int slot, byte[] text) {
    texts[slot] = text;
  }

  @Override
  public boolean hasStamps() {
    return stamps.length > 0;
  }

  @Override
  public long stamp(int slot) {
    return hasStamps() ? stamps[slot] : 0;
  }

  @Override
  public void setStamp(int slot, long stamp) {
    if (!hasStamps()) {
      stamps = new long[tags.length];
    }
    stamps[slot] = stamp;
  }

  private static byte tagOf(long fingerprint) {
    return (byte) ((fingerprint >>> 57) | 0x80);
  }

  private int place(long fingerprint) {
    int mask = tags.length - 1;
    int slot = (int) fingerprint & mask;
    while (tags[slot] != 0) {
      slot = (slot + 1) & mask;
    }
    tags[slot] = tagOf(fingerprint);
    fingerprints[slot] = fingerprint;
    if (hasValues) {
      values[slot] = 0;
    }
    if (hasStamps()) {
      stamps[slot] = 0;
    }
    return slot;
  }

  private void resize(int slots) {
    byte[] oldTags = tags;
    long[] oldFingerprints = fingerprints;
    double[] oldValues = values;
    byte[][] oldTexts = texts;
    long[] oldStamps = stamps;
    tags = new byte[slots];
    fingerprints = new long[slots];
    values = hasValues ? new double[slots] : NO_VALUES;
    texts = hasTexts ? new byte[slots][] : NO_TEXTS;
    stamps = hasStamps() ? new long[slots] : NO_STAMPS;
    for (int old = 0; old < oldTags.length; old++) {
      if (oldTags[old] != 0) {
        copyPayload(oldValues, oldTexts, oldStamps, old, place(oldFingerprints[old]));
      }
    }
  }

  private void copyPayload(
      double[] fromValues, byte[][] fromTexts, long[] fromStamps, int from, int to) {
    if (hasValues) {
      values[to] = fromValues[from];
    }
    if (hasTexts) {
      texts[to] = fromTexts[from];
    }
    if (hasStamps()) {
      stamps[to] = fromStamps[from];
    }
  }
}
