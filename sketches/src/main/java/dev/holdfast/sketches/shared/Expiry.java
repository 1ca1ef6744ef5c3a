package dev.holdfast.sketches.shared;

import java.time.Duration;

/**
 * The period and the time that all of a metric's expiring sketches go by, in epoch milliseconds.
 * Their owner moves the clock, and names each event's time before it applies the event.
 */
public final class Expiry {
  public static final long NEVER = Long.MIN_VALUE / 2;

  /**
   * Keys are swept in steps of the period over this. A clock that is shared may lag by as much
   * again.
   */
  private static final int STEPS = 400;

  /** A stamp's low bits hold where its event came from. */
  private static final int ORIGIN_BITS = 10;

  private final long period;
  private long clock = NEVER;
  private long eventTime;
  private long eventStamp;

  public Expiry(Duration period) {
    this.period = period.toMillis();
  }

  public long period() {
    return period;
  }

  public long step() {
    return Math.max(1, period / STEPS);
  }

  public long clock() {
    return clock;
  }

  /** The clock never goes back. */
  public void advanceTo(long time) {
    clock = Math.max(clock, time);
  }

  /** Events of one origin, such as a partition, arrive in their order. Those of two need not. */
  public void onEvent(long time, int origin) {
    eventTime = time;
    eventStamp = (time << ORIGIN_BITS) + origin % (1 << ORIGIN_BITS);
  }

  public boolean hasExpired(long time) {
    return time + period <= clock;
  }

  long eventTime() {
    return eventTime;
  }

  long eventStamp() {
    return eventStamp;
  }

  /** Every lower stamp has expired. */
  long lowestLiveStamp() {
    return (clock - period + 1) << ORIGIN_BITS;
  }

  static long timeOf(long stamp) {
    return stamp >> ORIGIN_BITS;
  }

  static boolean haveOneOrigin(long stamp, long other) {
    return ((stamp ^ other) & ((1 << ORIGIN_BITS) - 1)) == 0;
  }
}
