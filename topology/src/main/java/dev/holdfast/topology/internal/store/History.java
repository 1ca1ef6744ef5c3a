package dev.holdfast.topology.internal.store;

import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** A metric's recent estimates. A slot is written once, so a snapshot needs no copy. */
final class History {
  /** Shared by a metric's series, so that memory does not grow with their number. */
  static final int MAX_ESTIMATES = 4096;

  private StoredEstimate[] slots = {};
  private int size;
  private long bytes;

  /**
   * How many estimates it has of each series. Null unless those of a series are deleted with it.
   */
  private final @Nullable Map<String, Integer> counts;

  History(boolean forgetsEnded) {
    counts = forgetsEnded ? new HashMap<>() : null;
  }

  void onEnded(String seriesKey) {
    if (counts != null && counts.remove(seriesKey) != null) {
      slots =
          Arrays.stream(slots, 0, size)
              .filter(estimate -> !estimate.key().equals(seriesKey))
              .toArray(StoredEstimate[]::new);
      size = slots.length;
      bytes = Arrays.stream(slots).mapToLong(History::bytesOf).sum();
    }
  }

  private void count(StoredEstimate estimate, int change) {
    bytes += change * bytesOf(estimate);
    if (counts != null) {
      counts.merge(estimate.key(), change, (had, more) -> had + more == 0 ? null : had + more);
    }
  }

  void add(StoredEstimate estimate) {
    if (size == slots.length) {
      keep(MAX_ESTIMATES);
    }
    slots[size++] = estimate;
    count(estimate, 1);
  }

  /** Forgets the older half. */
  void halve() {
    keep((size + 1) / 2);
  }

  private void keep(int most) {
    int kept = Math.min(size, most);
    for (int i = 0; i < size - kept; i++) {
      count(slots[i], -1);
    }
    slots = Arrays.copyOf(Arrays.copyOfRange(slots, size - kept, size), kept + kept / 4 + 1);
    size = kept;
  }

  /** The key counts too, since the series may have gone. */
  private static long bytesOf(StoredEstimate estimate) {
    return (long) StoredEstimate.BYTES + estimate.key().length();
  }

  long bytes() {
    return bytes;
  }

  /** Oldest first. Later additions do not change it. */
  List<StoredEstimate> snapshot() {
    return Arrays.asList(slots).subList(Math.max(0, size - MAX_ESTIMATES), size);
  }
}
