package dev.holdfast.topology.internal.metric;

import dev.holdfast.serdes.shared.Rejection;
import dev.holdfast.topology.Windowing;
import dev.holdfast.topology.internal.messages.ShardMessage.Horizon;
import java.io.DataInput;
import java.io.DataOutput;
import java.io.IOException;
import java.time.Duration;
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
final class WindowClock implements EventClock {
  /** With a grace period this long no window ever closes, however far apart two events are. */
  private static final long ENDLESS_GRACE = Duration.ofDays(36_500).toMillis();

  /** A single event may close this many windows. A longer leap needs the next event to agree. */
  private static final int LEAP_WINDOWS = 7;

  /** A partition is idle after both, so that a pause of the process does not look like one. */
  private static final int IDLE_TICKS = 3;

  private static final long IDLE_MILLIS = 3000;

  private final String metric;
  private final int partition;
  private final WindowAssigner windows;

  /** Apart from the events' own, since it is asked about quite other times. */
  private final WindowAssigner oldWindows;

  private final long size;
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
    this.size = windowing.size().toMillis();
    this.windows = assignerOf(windowing);
    this.oldWindows = assignerOf(windowing);
    this.grace = windowing.grace().toMillis();
    this.retention = windowing.retention().toMillis();
    this.horizons = new long[spec.shards()];
    Arrays.fill(horizons, NEVER);
  }

  private static WindowAssigner assignerOf(Windowing windowing) {
    return windowing.months() == 0 && windowing.zone() == null
        ? new WindowAssigner.Tumbling(windowing.size().toMillis())
        : new CalendarWindows(windowing);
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
  @Override
  public boolean retains(long time) {
    boolean kept = time != NEVER && windows.endOf(time) > expiry();
    if (!kept && tableDelay == null) {
      throw new Rejection(Rejection.Reason.LATE, "the event has no retained window in " + metric);
    }
    return kept;
  }

  @Override
  public boolean admits(long time, long now) {
    EventClock.requireValid(metric, time, now);
    long end = windows.endOf(time);
    if (tableDelay == null && (end + grace <= streamTime || end <= horizon)) {
      throw new Rejection(
          Rejection.Reason.LATE,
          Instant.ofEpochMilli(time)
              + " is past the grace period of "
              + metric
              + "; to load older events, set a longer grace first");
    }
    return true;
  }

  /** Stream time never passes the wall clock, and expiry takes two events in a row. */
  @Override
  public void advance(long time, long timestamp, long now) {
    if (grace >= ENDLESS_GRACE) {
      return;
    }
    long reached = Math.min(time, now);
    long agreed = Math.min(reached, previous);
    previous = reached;
    quietTicks = 0;
    if (agreed != NEVER) {
      streamTime = Math.max(streamTime, agreed);
      if (tableDelay == null) {
        horizon = Math.max(horizon, oldWindows.startOf(agreed - retention));
        if (reached <= streamTime + LEAP_WINDOWS * size + grace) {
          streamTime = Math.max(streamTime, reached);
        }
      } else if (time < tableHorizon() && windows.endOf(time) > horizon) {
        tableDelay.onOldRow();
      }
    }
  }

  private long tableHorizon() {
    return streamTime == NEVER ? NEVER : oldWindows.startOf(streamTime - retention);
  }

  /** An idle partition takes on the others' horizon, or it would keep every window alive. */
  @Override
  public void onTick(long now, long caughtUpAt) {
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

  @Override
  public @Nullable Horizon takeMovedHorizon() {
    return raise(partition, horizon) ? new Horizon(metric, partition, horizon) : null;
  }

  @Override
  public boolean onHorizon(Horizon theirs) {
    return raise(theirs.partition(), theirs.time());
  }

  private boolean raise(int from, long theirs) {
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

  @Override
  public void write(DataOutput out) throws IOException {
    out.writeLong(streamTime);
    out.writeLong(previous);
    out.writeLong(horizon);
    for (long theirs : horizons) {
      out.writeLong(theirs);
    }
  }

  @Override
  public void read(DataInput in) throws IOException {
    streamTime = in.readLong();
    previous = in.readLong();
    horizon = in.readLong();
    for (int i = 0; i < horizons.length; i++) {
      horizons[i] = in.readLong();
    }
  }
}
