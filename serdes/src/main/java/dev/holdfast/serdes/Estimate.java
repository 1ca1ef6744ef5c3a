package dev.holdfast.serdes;

import java.time.Instant;

/**
 * A published value of one series.
 *
 * @param low the lower end of the interval; see the metric's plan for its level
 * @param exact whether the value was counted and not sampled
 * @param sequence rises with each estimate of the series
 * @param time when it was released
 * @param since when the metric began to count; it has not seen records consumed before then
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
    Instant since) {
  /** Whether the estimate can be relied on. */
  public enum Status {
    OK,
    /** A shard has not reported, so its keys are missing. */
    PARTIAL,
    /** A robustness or privacy budget is running out. */
    DEGRADED,
    /** The budget is spent, and the interval no longer holds. */
    EXHAUSTED
  }
}
