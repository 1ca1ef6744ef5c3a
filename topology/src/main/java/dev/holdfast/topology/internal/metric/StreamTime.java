package dev.holdfast.topology.internal.metric;

/** How far the events of one partition of one topic have got, for one windowed metric. */
final class StreamTime {
  /**
   * A partition is idle only after both this many ticks and {@link #IDLE_MILLIS}. The ticks keep a
   * pause of the process from looking like an idle partition.
   */
  private static final int IDLE_TICKS = 3;

  private static final long IDLE_MILLIS = 3000;

  /** An event is late if its window's grace has ended by this time. */
  long time = EventClock.NEVER;

  /** A time that two events in a row have reached. Windows expire by it. */
  long agreed = EventClock.NEVER;

  /** The horizon that was restored, or taken from the other partitions. */
  long adoptedHorizon = EventClock.NEVER;

  long previous = EventClock.NEVER;

  private final long maxLeap;
  private final ArrivalClock arrival = new ArrivalClock();

  // What the events' own times claim. The fields time and agreed follow these two, but never pass
  // the arrival clock.
  private long claimedTime = EventClock.NEVER;
  private long claimedAgreed = EventClock.NEVER;

  // How far the other partitions had got when this one fell quiet.
  private long leadTime;
  private long leadHorizon;
  private long quietSince;
  private int quietTicks;

  /** A leap of more than {@code maxLeap} milliseconds needs the next event to agree. */
  StreamTime(long maxLeap) {
    this.maxLeap = maxLeap;
  }

  void advance(long eventTime, long producedAt) {
    long reached = Math.min(eventTime, producedAt);
    long both = Math.min(reached, previous);
    previous = reached;
    quietTicks = 0;
    arrival.onRecord(producedAt);
    if (both != EventClock.NEVER) {
      claimedAgreed = Math.max(claimedAgreed, both);
      claimedTime = Math.max(Math.max(claimedTime, time), both);
      if (reached <= claimedTime + maxLeap) {
        claimedTime = Math.max(claimedTime, reached);
      }
      followArrival();
    }
  }

  private void followArrival() {
    long limit = arrival.time();
    time = Math.max(time, Math.min(claimedTime, limit));
    agreed = Math.max(agreed, Math.min(claimedAgreed, limit));
  }

  /**
   * Lets an idle partition adopt the other partitions' times, since it would otherwise keep every
   * window open. A partition that waits for its records, as behind an open transaction, is not
   * idle.
   */
  void onTick(long now, long caughtUpAt, long othersTime, long othersHorizon) {
    arrival.onCaughtUp(caughtUpAt);
    followArrival();
    if (quietTicks > IDLE_TICKS && caughtUpAt - quietSince >= IDLE_MILLIS) {
      time = Math.max(time, leadTime);
      adoptedHorizon = Math.max(adoptedHorizon, leadHorizon);
      quietTicks = 0;
    }
    if (quietTicks++ == 0 || (leadTime <= time && leadHorizon <= adoptedHorizon)) {
      leadTime = othersTime;
      leadHorizon = othersHorizon;
      quietSince = now;
      quietTicks = 1;
    }
  }
}
