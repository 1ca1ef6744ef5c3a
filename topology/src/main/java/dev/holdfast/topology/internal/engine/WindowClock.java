package dev.holdfast.topology.internal.engine;

import dev.holdfast.serdes.Series;
import dev.holdfast.serdes.internal.Rejection;
import dev.holdfast.topology.Windowing;
import java.io.DataInput;
import java.io.DataOutput;
import java.io.IOException;
import java.time.Duration;
import java.time.Instant;
import java.util.Arrays;

/**
 * One partition's event time for one windowed metric.
 *
 * <p>Lateness is judged where a record enters, by that partition's own clock, so delay in rerouting
 * never makes an event late. Each partition tells all shards its <em>horizon</em>, behind the
 * events that it has rerouted, and a window expires once it ends at or before every horizon.
 *
 * <pre>
 * closing, previous, horizon (longs) | the horizon heard from each partition (long)
 * </pre>
 */
final class WindowClock {
  static final long NEVER = Long.MIN_VALUE;

  private static final long EARLIEST = Instant.parse("0001-01-01T00:00:00Z").toEpochMilli();

  /** More than any mistake of time zone. */
  static final long MOST_AHEAD_MILLIS = Duration.ofDays(1).toMillis();

  /** One event alone may close this many windows. A longer leap needs the next event to agree. */
  private static final int LEAP_WINDOWS = 7;

  /** Both must pass, so that a pause of the process does not look like an idle partition. */
  private static final int IDLE_BEATS = 3;

  private static final long IDLE_MILLIS = 3000;

  private final String metric;
  private final int partition;
  private final long size;
  private final long grace;
  private final long retention;
  private final long[] heard;
  private long closing = NEVER;
  private long previous = NEVER;
  private long horizon = NEVER;

  /** The furthest horizon that was known when this partition fell quiet. */
  private long lead = NEVER;

  private long quietSince;
  private int quietBeats;

  WindowClock(String metric, Windowing windowing, int partition, int partitions) {
    this.metric = metric;
    this.partition = partition;
    this.size = windowing.size().toMillis();
    this.grace = windowing.grace().toMillis();
    this.retention = windowing.retention().toMillis();
    this.heard = new long[partitions];
    Arrays.fill(heard, NEVER);
  }

  long endOf(long time) {
    return startOf(time) + size;
  }

  private long startOf(long time) {
    return time - Math.floorMod(time, size);
  }

  Series.Window windowEndingAt(long end) {
    return new Series.Window(Instant.ofEpochMilli(end - size), Instant.ofEpochMilli(end));
  }

  void check(long time, long now) {
    if (time == NEVER) {
      throw new Rejection(
          Rejection.Reason.BAD_TIME,
          metric + " has windows, but the event has no time and its record no timestamp");
    }
    if (time < EARLIEST) {
      throw new Rejection(Rejection.Reason.BAD_TIME, "the time is before the year 1");
    }
    refuseFuture(time, now);
    if (endOf(time) + grace <= closing || endOf(time) <= horizon) {
      throw new Rejection(
          Rejection.Reason.LATE,
          Instant.ofEpochMilli(time) + " is past the grace period of " + metric);
    }
  }

  static void refuseFuture(long time, long now) {
    if (time > now + MOST_AHEAD_MILLIS) {
      throw new Rejection(
          Rejection.Reason.FUTURE,
          Instant.ofEpochMilli(time) + " is more than a day in the future");
    }
  }

  /** Stream time never passes the wall clock, and expiry takes two events in a row. */
  void advance(long time, long now) {
    long reached = Math.min(time, now);
    long agreed = Math.min(reached, previous);
    previous = reached;
    quietBeats = 0;
    if (agreed != NEVER) {
      closing = Math.max(closing, agreed);
      horizon = Math.max(horizon, startOf(agreed - retention));
      if (reached <= closing + LEAP_WINDOWS * size + grace) {
        closing = Math.max(closing, reached);
      }
    }
  }

  /** An idle partition takes on the others' horizon, or it would keep every window alive. */
  void beat(long now) {
    if (quietBeats++ == 0) {
      lead = Arrays.stream(heard).max().orElseThrow();
      quietSince = now;
    } else if (quietBeats > IDLE_BEATS && now - quietSince >= IDLE_MILLIS) {
      horizon = Math.max(horizon, lead);
      quietBeats = 0;
    }
  }

  /** This partition's horizon, if it has moved since the last call; otherwise {@link #NEVER}. */
  long takeMovedHorizon() {
    return hear(partition, horizon) ? horizon : NEVER;
  }

  boolean hear(int from, long theirs) {
    boolean moved = theirs > heard[from];
    heard[from] = Math.max(heard[from], theirs);
    return moved;
  }

  /** Windows that end at or before this have expired. */
  long expiry() {
    long least = Long.MAX_VALUE;
    for (long theirs : heard) {
      least = Math.min(least, theirs);
    }
    return least;
  }

  void write(DataOutput out) throws IOException {
    out.writeLong(closing);
    out.writeLong(previous);
    out.writeLong(horizon);
    for (long theirs : heard) {
      out.writeLong(theirs);
    }
  }

  void read(DataInput in) throws IOException {
    closing = in.readLong();
    previous = in.readLong();
    horizon = in.readLong();
    for (int i = 0; i < heard.length; i++) {
      heard[i] = in.readLong();
    }
  }
}
