package dev.holdfast.topology.internal.metric;

import static java.util.Objects.requireNonNull;

import dev.holdfast.serdes.Series;
import dev.holdfast.serdes.shared.Rejection;
import dev.holdfast.topology.Windowing;
import dev.holdfast.topology.internal.messages.ShardMessage.Horizon;
import java.io.DataInput;
import java.io.DataOutput;
import java.io.IOException;
import java.time.Duration;
import java.time.Instant;
import java.util.Arrays;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * One shard's event time for one windowed metric.
 *
 * <p>Lateness is judged where a record enters, by the {@link StreamTime} of that partition, so a
 * delay in rerouting never makes an event late. Each partition sends all shards its stream time and
 * its <em>horizon</em>: the time up to which it needs no window kept. A window is closed once its
 * grace has ended by every stream time. It expires once it ends at or before every horizon.
 *
 * <p>A shard that is short of memory can ask for closed windows to expire early. Each shard follows
 * once it has seen them close, and so has had all of their events.
 *
 * <p>The row of a table is never late. It counts for as long as its window is retained.
 *
 * <pre>
 * stream time, previous time, horizon (longs) | the latest horizon of each partition (long) |
 *   since version 5 of the header: the latest stream time of each partition (long) |
 *   since version 6: the early expiry that was asked for, and the one in force (longs)
 * </pre>
 */
public final class WindowClock implements EventClock {
  /** With a grace period this long no window ever closes, however far apart two events are. */
  private static final long ENDLESS_GRACE = Duration.ofDays(36_500).toMillis();

  /** A single event may close this many windows. A longer leap needs the next event to agree. */
  private static final int LEAP_WINDOWS = 7;

  private final String metric;
  private final int partition;
  private final WindowAssigner windows;

  // More assigners, so that looking up old windows does not evict the cached current one.
  private final WindowAssigner closingWindows;
  private final WindowAssigner expiringWindows;

  private final long grace;
  private final long retention;
  private final StreamTime[] byTopic;

  // What each partition has announced.
  private final long[] horizons;
  private final long[] streamTimes;

  /** Null unless the stream is a table. */
  private final @Nullable HorizonDelay tableDelay;

  private long horizon = NEVER;

  private long askedExpiry = NEVER;
  private long announcedExpiry = NEVER;
  private long earlyExpiry = NEVER;

  WindowClock(MetricSpec spec, Windowing windowing) {
    this.metric = spec.name();
    this.partition = spec.shard();
    this.tableDelay = spec.isTable() ? new HorizonDelay() : null;
    this.windows = assignerOf(windowing);
    this.closingWindows = assignerOf(windowing);
    this.expiringWindows = assignerOf(windowing);
    this.grace = windowing.grace().toMillis();
    this.retention = windowing.retention().toMillis();
    long maxLeap = spec.isTable() ? 0 : LEAP_WINDOWS * windowing.size().toMillis() + grace;
    this.byTopic = new StreamTime[spec.topics()];
    Arrays.setAll(byTopic, topic -> new StreamTime(maxLeap));
    this.horizons = new long[spec.shards()];
    Arrays.fill(horizons, NEVER);
    this.streamTimes = horizons.clone();
  }

  public static Series.Window windowAt(Windowing windowing, long time) {
    WindowAssigner windows = assignerOf(windowing);
    return requireNonNull(windows.windowEndingAt(windows.endOf(time)));
  }

  static WindowAssigner assignerOf(Windowing windowing) {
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
  public boolean admits(int topic, long time, long now) {
    EventClock.requireValid(metric, time, now);
    long end = windows.endOf(time);
    if (tableDelay == null && (end + grace <= byTopic[topic].time || end <= horizon)) {
      throw new Rejection(
          Rejection.Reason.LATE,
          Instant.ofEpochMilli(time)
              + " is past the grace period of "
              + metric
              + "; to load older events, set a longer grace first");
    }
    return true;
  }

  @Override
  public void advance(int topic, long time, long timestamp, long now) {
    if (grace >= ENDLESS_GRACE) {
      return;
    }
    byTopic[topic].advance(time, EventClock.producedAt(time, timestamp, now));
    if (tableDelay != null && time < reachedHorizon() && windows.endOf(time) > horizon) {
      tableDelay.onOldRow();
    }
  }

  /** The horizon that the slowest topic allows. */
  private long reachedHorizon() {
    long least = Long.MAX_VALUE;
    for (StreamTime topic : byTopic) {
      long own = topic.agreed == NEVER ? NEVER : expiringWindows.startOf(topic.agreed - retention);
      least = Math.min(least, Math.max(own, topic.adoptedHorizon));
    }
    return least;
  }

  private long streamTime() {
    long least = Long.MAX_VALUE;
    for (StreamTime topic : byTopic) {
      least = Math.min(least, topic.time);
    }
    return least;
  }

  @Override
  public void onTick(long now, long[] caughtUpAt) {
    long leadTime = Arrays.stream(streamTimes).max().orElseThrow();
    long leadHorizon = Arrays.stream(horizons).max().orElseThrow();
    for (StreamTime topic : byTopic) {
      leadTime = Math.max(leadTime, topic.time);
      if (byTopic.length > 1 && topic.agreed != NEVER) {
        leadHorizon = Math.max(leadHorizon, expiringWindows.startOf(topic.agreed - retention));
      }
    }
    for (int topic = 0; topic < byTopic.length; topic++) {
      byTopic[topic].onTick(now, caughtUpAt[topic], leadTime, leadHorizon);
    }
    if (tableDelay != null && reachedHorizon() > horizon && tableDelay.isOver(now)) {
      horizon = reachedHorizon();
    }
  }

  @Override
  public @Nullable Horizon takeMovedHorizon() {
    if (tableDelay == null) {
      horizon = Math.max(horizon, reachedHorizon());
    }
    long time = streamTime();
    if (horizon <= horizons[partition]
        && askedExpiry <= announcedExpiry
        && closedBy(time) <= closedBy(streamTimes[partition])) {
      return null;
    }
    Horizon moved = new Horizon(metric, partition, horizon, null, time, askedExpiry);
    onHorizon(moved);
    return moved;
  }

  @Override
  public boolean onHorizon(Horizon theirs) {
    int from = theirs.partition();
    boolean moved =
        theirs.time() > horizons[from]
            || theirs.streamTime() > streamTimes[from]
            || theirs.earlyExpiry() > askedExpiry;
    horizons[from] = Math.max(horizons[from], theirs.time());
    streamTimes[from] = Math.max(streamTimes[from], theirs.streamTime());
    announcedExpiry = Math.max(announcedExpiry, theirs.earlyExpiry());
    expireEarly(theirs.earlyExpiry());
    return moved;
  }

  /** Lets the windows that end by this time expire as soon as they have closed. */
  void expireEarly(long time) {
    askedExpiry = Math.max(askedExpiry, time);
    earlyExpiry = Math.max(earlyExpiry, Math.min(askedExpiry, closed()));
  }

  /** Windows that end at or before this have expired. */
  long expiry() {
    return Math.max(plannedExpiry(), earlyExpiry);
  }

  /**
   * Windows that end at or before this are past their retention. Unlike {@link #expiry}, this
   * ignores early expiry.
   */
  long plannedExpiry() {
    return leastOf(horizons);
  }

  /** Windows that end at or before this are past their grace on every partition. */
  long closed() {
    return Math.max(expiry(), closedBy(leastOf(streamTimes)));
  }

  @Override
  public boolean isAhead(long margin) {
    return streamTime() != NEVER && closedBy(streamTime() - margin) > closed();
  }

  @Override
  public long slowest() {
    return closed();
  }

  private long closedBy(long streamTime) {
    return streamTime == NEVER ? NEVER : closingWindows.startOf(streamTime - grace);
  }

  private static long leastOf(long[] times) {
    long least = Long.MAX_VALUE;
    for (long time : times) {
      least = Math.min(least, time);
    }
    return least;
  }

  @Override
  public void write(DataOutput out) throws IOException {
    out.writeLong(streamTime());
    out.writeLong(byTopic.length == 1 ? byTopic[0].previous : NEVER);
    out.writeLong(horizon);
    for (long[] announced : List.of(horizons, streamTimes)) {
      for (long time : announced) {
        out.writeLong(time);
      }
    }
    out.writeLong(askedExpiry);
    out.writeLong(earlyExpiry);
  }

  @Override
  public void read(DataInput in, int version) throws IOException {
    long time = in.readLong();
    long previous = in.readLong();
    horizon = in.readLong();
    for (StreamTime topic : byTopic) {
      topic.time = time;
      topic.agreed = tableDelay == null ? NEVER : time;
      topic.previous = previous;
      topic.adoptedHorizon = horizon;
    }
    for (long[] announced : version < 5 ? List.of(horizons) : List.of(horizons, streamTimes)) {
      for (int i = 0; i < announced.length; i++) {
        announced[i] = in.readLong();
      }
    }
    askedExpiry = version < 6 ? NEVER : in.readLong();
    earlyExpiry = version < 6 ? NEVER : in.readLong();
  }
}
