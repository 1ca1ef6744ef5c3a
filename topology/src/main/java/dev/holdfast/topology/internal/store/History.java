package dev.holdfast.topology.internal.store;

import dev.holdfast.serdes.Estimate;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;

/** A metric's recent estimates. A slot is written once, so a snapshot needs no copy. */
final class History {
  /** Shared by a metric's series, so that memory does not grow with their number. */
  static final int MAX_ESTIMATES = 4096;

  private Estimate[] slots = {};
  private int size;

  void add(Estimate estimate) {
    if (size == slots.length) {
      int kept = Math.min(size, MAX_ESTIMATES);
      slots = Arrays.copyOfRange(slots, size - kept, size + kept / 4 + 1);
      size = kept;
    }
    slots[size++] = estimate;
  }

  /** Oldest first. Later additions do not change it. */
  List<Estimate> snapshot() {
    return Collections.unmodifiableList(
        Arrays.asList(slots).subList(Math.max(0, size - MAX_ESTIMATES), size));
  }
}
