package dev.holdfast.topology.internal.engine;

import dev.holdfast.serdes.Estimate;
import dev.holdfast.serdes.Series;
import dev.holdfast.sketches.Release;
import dev.holdfast.topology.internal.derive.Interval;
import java.time.Instant;
import org.jspecify.annotations.Nullable;

/** Turns the sum of the shards' releases into what users see. */
final class Publication {
  private Publication() {}

  /**
   * Rounds the sum and gives it a status.
   *
   * @param signed whether the true value can be negative
   * @param caveat what the sum lacks, or null
   */
  static Estimate of(
      Series series,
      Release sum,
      boolean signed,
      @Nullable Caveat caveat,
      boolean isFinal,
      long sequence,
      long time,
      long since) {
    Estimate.Status status = caveat == null ? Estimate.Status.OK : caveat.status();
    String reason = caveat == null ? null : caveat.reason();
    if (sum.budget() == Release.Budget.SPENT) {
      status = Estimate.Status.EXHAUSTED;
      reason = null;
    } else if (sum.budget() == Release.Budget.LOW && status == Estimate.Status.OK) {
      status = Estimate.Status.DEGRADED;
      reason = null;
    }
    Interval numbers = Interval.of(sum, signed).rounded();
    return new Estimate(
        series,
        numbers.value(),
        numbers.low(),
        numbers.high(),
        sum.exact() && caveat == null,
        status,
        sequence,
        Instant.ofEpochMilli(time),
        Instant.ofEpochMilli(since),
        reason,
        isFinal);
  }
}
