package dev.holdfast.topology.internal.metric;

import dev.holdfast.serdes.shared.Limits;
import dev.holdfast.serdes.shared.Rejection;
import dev.holdfast.topology.Windowing;
import java.io.DataInput;
import java.io.DataOutput;
import java.io.IOException;
import java.time.Instant;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/**
 * One partition's event time for one windowed metric.
 *
 * <p>Lateness is judged where a record enters, by that partition's own clock, so a delay in
 * rerouting never makes an event late. Each partition sends all shards its <em>horizon</em>: the
 * time up to which it accepts no more events. A window expires once it ends at or before every
 * horizon.
 *
 * <p>The row of a table is never late. It counts for as long as its window is retained.
 *
 * <pre>
 * stream time, previous time, horizon (longs) | the latest horizon of each partition (long)
 * </pre>
 */
public final class WindowClock {
  public static final long NEVER = Long.MIN_VALUE;

  private static final long EARLIEST = Instant.parse("0001-01-01T00:00:00Z").toEpochMilli();

  /** A single event may close this many windows. A longer leap needs the next event to agree. */
  private static final int LEAP_WINDOWS = 7;

  /** A partition is idle after both, so that a pause of the process does not look like one. */
  private static final int IDLE_TICKS = 3;

  private static final long IDLE_MILLIS = 3000;

  private final String metric;
  private final int partition;
  private final WindowAssigner.Tumbling windows;
  private final long grace;
  private final long retention;
  private final long[] horizons;

  /** Null unless the stream is a table. */
  private final @Nullable HorizonDelay tableDelay;

  private long streamTime = NEVER;
  private long previous = NEVER;
  private long horizon = NEVER;

  /** The furthest horizon that was known when this partition fell quiet. */
  private long lead = NEVER;

  private long quietSince;
  private int quietTicks;

  WindowClock(MetricSpec spec, Windowing windowing) {
    this.metric = spec.name();
    this.partition = spec.shard();
    this.tableDelay = spec.isTable() ? new HorizonDelay() : null;
    this.windows = new WindowAssigner.Tumbling(windowing.size().toMillis());
    this.grace = windowing.grace().toMillis();
    this.retention = windowing.retention().toMillis();
    this.horizons = new long[spec.shards()];
    Arrays.fill(horizons, NEVER);
  }

  WindowAssigner windows() {
    return windows;
  }

  /**
   * Whether the time's window is still kept.
   *
   * @throws Rejection if not, unless this is a table. The event may have been rerouted before the
   *     metric was added.
   */
  boolean retains(long time) {
    boolean kept = time != NEVER && windows.endOf(time) > expiry();
    if (!kept && tableDelay == null) {
      throw new Rejection(Rejection.Reason.LATE, "the event has no retained window in " + metric);
    }
    return kept;
  }

  public void check(long time, long now) {
    if (time == NEVER) {
      throw new Rejection(
          Rejection.Reason.BAD_TIME,
          metric + " has windows, but the event has no time and its record no timestamp");
    }
    if (time < EARLIEST) {
      throw new Rejection(Rejection.Reason.BAD_TIME, "the time is before the year 1");
    }
    rejectFuture(time, now);
    long end = windows.endOf(time);
    if (tableDelay == null && (end + grace <= streamTime || end <= horizon)) {
      throw new Rejection(
          Rejection.Reason.LATE,
          Instant.ofEpochMilli(time) + " is past the grace period of " + metric);
    }
  }

  public static void rejectFuture(long time, long now) {
    if (time > now + Limits.FUTURE_MILLIS) {
      throw new Rejection(
          Rejection.Reason.FUTURE,
          Instant.ofEpochMilli(time) + " is more than a day in the future");
    }
  }

  /** Stream time never passes the wall clock, and expiry takes two events in a row. */
  public void advance(long time, long now) {
    if (time < EARLIEST || time > now + Limits.FUTURE_MILLIS) {
      return;
    }
    long reached = Math.min(time, now);
    long agreed = Math.min(reached, previous);
    previous = reached;
    quietTicks = 0;
    if (agreed != NEVER) {
      streamTime = Math.max(streamTime, agreed);
      if (tableDelay == null) {
        horizon = Math.max(horizon, windows.startOf(agreed - retention));
        if (reached <= streamTime + LEAP_WINDOWS * windows.size() + grace) {
          streamTime = Math.max(streamTime, reached);
        }
      } else if (time < tableHorizon() && windows.endOf(time) > horizon) {
        tableDelay.onOldRow();
      }
    }
  }

  private long tableHorizon() {
    return streamTime == NEVER ? NEVER : windows.startOf(streamTime - retention);
  }

  /** An idle partition takes on the others' horizon, or it would keep every window alive. */
  public void onTick(long now) {
    if (tableDelay != null && tableHorizon() > horizon && tableDelay.isOver(now)) {
      horizon = tableHorizon();
    }
    if (quietTicks++ == 0) {
      lead = Arrays.stream(horizons).max().orElseThrow();
      quietSince = now;
    } else if (quietTicks > IDLE_TICKS && now - quietSince >= IDLE_MILLIS) {
      horizon = Math.max(horizon, lead);
      quietTicks = 0;
    }
  }

  /** This partition's horizon, if it has moved since the last call; otherwise {@link #NEVER}. */
  public long takeMovedHorizon() {
    return onHorizon(partition, horizon) ? horizon : NEVER;
  }

  public boolean onHorizon(int from, long theirs) {
    boolean moved = theirs > horizons[from];
    horizons[from] = Math.max(horizons[from], theirs);
    return moved;
  }

  /** Windows that end at or before this have expired. */
  long expiry() {
    long least = Long.MAX_VALUE;
    for (long theirs : horizons) {
      least = Math.min(least, theirs);
    }
    return least;
  }

  public void write(DataOutput out) throws IOException {
    out.writeLong(streamTime);
    out.writeLong(previous);
    out.writeLong(horizon);
    for (long theirs : horizons) {
      out.writeLong(theirs);
    }
  }

  public void read(DataInput in) throws IOException {
    streamTime = in.readLong();
    previous = in.readLong();
    horizon = in.readLong();
    for (int i = 0; i < horizons.length; i++) {
      horizons[i] = in.readLong();
    }
  }
}
