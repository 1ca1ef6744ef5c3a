package dev.holdfast.serdes;

import java.time.Instant;
import org.jspecify.annotations.Nullable;

/**
 * A published value of one series.
 *
 * @param low the lower end of the interval; see the metric's plan for its level
 * @param exact whether the value was counted and not sampled
 * @param sequence rises with each estimate of the series
 * @param time when it was released
 * @param since when the metric began to count; it has not seen records consumed before then
 * @param reason one sentence on why the status is not {@code OK}; null if it is
 */
public record Estimate(
    Series series,
    double estimate,
    double low,
    double high,
    boolean exact,
    Status status,
    long sequence,
    Instant time,
    Instant since,
    @Nullable String reason) {
  /** Whether the estimate can be relied on. */
  public enum Status {
    OK,
    /** A shard has not reported, so its keys are missing. */
    PARTIAL,
    /** A budget is running out, or events may be missing. The reason says which. */
    DEGRADED,
    /** The budget is spent, and the interval no longer holds. */
    EXHAUSTED
  }

  /** A null reason is replaced by the status's default reason. */
  public Estimate {
    if (reason == null || status == Status.OK) {
      reason =
          switch (status) {
            case OK -> null;
            case PARTIAL -> "A shard has not reported yet, so its keys are missing.";
            case DEGRADED -> "The metric's budget is running out.";
            case EXHAUSTED -> "The metric's budget is spent, so the interval no longer holds.";
          };
    }
  }

  /** An estimate with its status's default reason. */
  public Estimate(
      Series series,
      double estimate,
      double low,
      double high,
      boolean exact,
      Status status,
      long sequence,
      Instant time,
      Instant since) {
    this(series, estimate, low, high, exact, status, sequence, time, since, null);
  }
}
