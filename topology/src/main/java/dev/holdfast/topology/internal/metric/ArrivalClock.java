package dev.holdfast.topology.internal.metric;

import java.time.Duration;

/**
 * Estimates, from below, when a partition's latest record was appended. With live traffic that is
 * about the present. In a backlog it replaces the wall clock as the limit on stream time. A
 * producer whose clock is fast then cannot close windows that later records in the log still belong
 * to.
 *
 * <p>A fast producer's record timestamps are fast too, so the estimate is the earliest of many
 * recent timestamps.
 */
final class ArrivalClock {
  /** The estimate is the earliest in the last two blocks of up to this many timestamps. */
  private static final int BLOCK = 64;

  /**
   * The estimate trails the latest timestamp by at most this. By default, Kafka 4 refuses a
   * timestamp that is further ahead of the broker's clock.
   */
  private static final long MAX_SKEW_MILLIS = Duration.ofHours(1).toMillis();

  private long caughtUpAt;
  private long last;
  private long earliestInBlock = Long.MAX_VALUE;
  private long earliestInBlockBefore = Long.MAX_VALUE;
  private int inBlock;

  void onRecord(long producedAt) {
    if (producedAt == last) {
      return;
    }
    last = producedAt;
    if (inBlock++ == BLOCK) {
      earliestInBlockBefore = earliestInBlock;
      earliestInBlock = producedAt;
      inBlock = 1;
    }
    earliestInBlock = Math.min(earliestInBlock, producedAt);
  }

  /** Every record that is read from now on was appended after this moment. */
  void onCaughtUp(long moment) {
    caughtUpAt = moment;
  }

  long time() {
    long byTimestamps =
        Math.max(Math.min(earliestInBlock, earliestInBlockBefore), last - MAX_SKEW_MILLIS);
    return Math.max(caughtUpAt, byTimestamps);
  }
}
