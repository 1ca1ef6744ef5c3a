package dev.holdfast.sketches.shared;

import it.unimi.dsi.fastutil.HashCommon;
import java.time.Duration;
import java.util.function.LongConsumer;

/**
 * The period and the clock that all of a metric's expiring sketches share, in milliseconds. The
 * owner of the sketches moves the clock, and calls {@link #onEvent} before it applies each event.
 */
public final class Expiry {
  public static final long NEVER = Long.MIN_VALUE / 2;

  /**
   * A sweep is due each time the clock has moved by the period divided by this. A clock that shards
   * share may lag by one more such step.
   */
  private static final int STEPS = 400;

  /** A stamp is an event's time, followed by this many bits for the event's origin. */
  private static final int ORIGIN_BITS = 10;

  /** A sliding span is cut into this many panes. Unless aligned, it overlaps one more. */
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
   * With panes, the owner of the sketches gives a key a different fingerprint in each pane, so that
   * the key's amounts expire pane by pane.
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
   * Passes on the key's fingerprint in every pane. A pane's number is used again once that pane has
   * expired.
   */
  public static void forEachPane(long fingerprint, LongConsumer action) {
    for (int pane = 0; pane <= PANES; pane++) {
      action.accept(inPane(fingerprint, pane));
    }
  }

  /** Stored sketches hold these fingerprints, so never change this function. */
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

  /** Sets the next event. Only events of one origin, such as a partition, arrive in order. */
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
