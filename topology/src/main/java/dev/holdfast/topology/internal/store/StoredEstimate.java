package dev.holdfast.topology.internal.store;

import dev.holdfast.serdes.Estimate;
import dev.holdfast.serdes.Series;
import java.time.Instant;
import java.util.AbstractList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** An estimate in a fifth of the memory. Its series is kept as its key, which the shards share. */
public record StoredEstimate(
    String key,
    Series.@Nullable Window window,
    int slot,
    double estimate,
    double low,
    double high,
    boolean exact,
    byte statusNumber,
    long sequence,
    Instant time,
    Instant since,
    @Nullable String reason,
    boolean isFinal) {
  /** Without its key. */
  static final int BYTES = 72;

  /** A reference to the status would make each object 8 bytes larger. */
  private static final List<Estimate.Status> STATUSES = List.of(Estimate.Status.values());

  public static StoredEstimate of(Estimate estimate) {
    return of(estimate.series().key(), estimate.series().window(), 0, estimate);
  }

  /** Takes the object that all series of its window share, and its slot in their columns. */
  static StoredEstimate of(
      String key, Series.@Nullable Window window, int slot, Estimate estimate) {
    return new StoredEstimate(
        key,
        window,
        slot,
        estimate.estimate(),
        estimate.low(),
        estimate.high(),
        estimate.exact(),
        (byte) STATUSES.indexOf(estimate.status()),
        estimate.sequence(),
        estimate.time(),
        estimate.since(),
        estimate.reason() == null ? null : estimate.reason().intern(),
        estimate.isFinal());
  }

  /** A view that makes each estimate as it is read. */
  static List<Estimate> toEstimates(List<StoredEstimate> stored) {
    return new AbstractList<>() {
      @Override
      public Estimate get(int index) {
        return stored.get(index).toEstimate();
      }

      @Override
      public int size() {
        return stored.size();
      }
    };
  }

  Estimate.Status status() {
    return STATUSES.get(statusNumber);
  }

  Estimate toEstimate() {
    return new Estimate(
        Series.parse(key),
        estimate,
        low,
        high,
        exact,
        status(),
        sequence,
        time,
        since,
        reason,
        isFinal);
  }
}
