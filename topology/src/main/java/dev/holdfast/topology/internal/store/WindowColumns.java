package dev.holdfast.topology.internal.store;

import it.unimi.dsi.fastutil.HashCommon;
import it.unimi.dsi.fastutil.ints.IntArrayList;
import java.util.Arrays;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * The latest estimates of one window, with their values and a hash of their labels in arrays beside
 * them. A search reads those in order, and fetches few estimates. Fetching each would mostly wait
 * for memory.
 */
final class WindowColumns {
  /**
   * A copy, which a search can read with no lock. A free slot has no estimate. The values are
   * rounded, which keeps their order but for ties.
   */
  @SuppressWarnings("ArrayRecordComponent") // It is never compared.
  record Snapshot(@Nullable StoredEstimate[] estimates, float[] values, int[] signatures) {}

  private @Nullable StoredEstimate[] estimates = new StoredEstimate[1];
  private float[] values = new float[1];
  private int[] signatures = new int[1];
  private final IntArrayList free = new IntArrayList(0);
  private int used;

  /** Two of 32 bits. A series has those of each of its labels, as in a Bloom filter. */
  static int signatureOf(String label, String value) {
    int hash = HashCommon.murmurHash3(31 * label.hashCode() + value.hashCode());
    return (1 << hash) | (1 << (hash >>> 5));
  }

  /** Finds a slot for a new series. */
  int add(Map<String, String> labels) {
    int slot = free.isEmpty() ? used++ : free.popInt();
    if (slot == values.length) {
      int length = slot + slot / 4 + 1;
      estimates = Arrays.copyOf(estimates, length);
      values = Arrays.copyOf(values, length);
      signatures = Arrays.copyOf(signatures, length);
    }
    signatures[slot] = 0;
    labels.forEach((label, value) -> signatures[slot] |= signatureOf(label, value));
    return slot;
  }

  void set(StoredEstimate estimate) {
    estimates[estimate.slot()] = estimate;
    values[estimate.slot()] = (float) estimate.estimate();
  }

  void remove(int slot) {
    estimates[slot] = null;
    free.add(slot);
  }

  boolean isEmpty() {
    return free.size() == used;
  }

  Snapshot snapshot() {
    return new Snapshot(
        Arrays.copyOf(estimates, used),
        Arrays.copyOf(values, used),
        Arrays.copyOf(signatures, used));
  }
}
