package dev.holdfast.sketches.shared;

import it.unimi.dsi.fastutil.HashCommon;
import java.time.Duration;
import java.util.function.LongConsumer;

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

  /** A sliding span has so many panes, and starts within one more. */
  private static final int PANES = 60;

  private static final Duration MAX_PERIOD = Duration.ofDays(36_500);

  private final long period;
  private final boolean hasPanes;
  private long clock = NEVER;
  private long eventTime;
  private long eventStamp;

  public Expiry(Duration period) {
    this(period, false);
  }

  /**
   * With panes, the owner gives a key another fingerprint in each, so that its amounts expire pane
   * by pane.
   */
  public Expiry(Duration period, boolean hasPanes) {
    this.period = period.toMillis();
    this.hasPanes = hasPanes;
  }

  public static void requireValid(Duration period) {
    if (period.compareTo(MAX_PERIOD) > 0 || period.compareTo(Duration.ofMillis(1)) < 0) {
      throw new IllegalArgumentException(
          "keys must expire after at least 1ms and at most 100 years");
    }
  }

  public boolean hasPanes() {
    return hasPanes;
  }

  /** The fingerprint that a key has in the pane of the present event. */
  public long inEventPane(long fingerprint) {
    return inPane(
        fingerprint,
        Math.floorMod(Math.floorDiv(eventTime, (period + PANES - 1) / PANES), PANES + 1));
  }

  /**
   * The fingerprints that it has in all panes. A pane's number is used again once that pane has
   * expired.
   */
  public static void forEachPane(long fingerprint, LongConsumer action) {
    for (int pane = 0; pane <= PANES; pane++) {
      action.accept(inPane(fingerprint, pane));
    }
  }

  /** Stored sketches hold these, so never change the mix. */
  private static long inPane(long fingerprint, int pane) {
    return HashCommon.murmurHash3(fingerprint + pane * 0x9E3779B97F4A7C15L);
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
