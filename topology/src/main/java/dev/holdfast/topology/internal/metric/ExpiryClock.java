package dev.holdfast.topology.internal.metric;

import dev.holdfast.serdes.shared.Limits;
import dev.holdfast.sketches.shared.Expiry;
import dev.holdfast.topology.internal.messages.ShardMessage.Horizon;
import dev.holdfast.topology.internal.messages.ShardMessage.LatestEvent;
import java.io.DataInput;
import java.io.DataOutput;
import java.io.IOException;
import java.time.Duration;
import java.util.Arrays;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * The time by which one metric's keys expire on one shard. It is the least of all partitions'
 * horizons, so a partition that lags, or whose instance is down, holds it back.
 *
 * <p>A partition's horizon is the time of its latest event. Once it has been read to its end, it
 * takes on the latest event of any partition. While that stays the latest, it moves on by the time
 * that has passed since that event was produced. So a backlog or a restart ends where live traffic
 * would have.
 *
 * <pre>
 * own latest event, that of all partitions (time, produced at: longs) | the horizon of each partition (long)
 * </pre>
 */
final class ExpiryClock implements EventClock {
  /** A backfill may keep its records' old timestamps, so a pause this short in it moves nothing. */
  private static final long QUIET_MILLIS = 2000;

  private static final LatestEvent NONE = new LatestEvent(Expiry.NEVER, 0);

  final Expiry expiry;
  private final String metric;
  private final int partition;
  private final long[] horizons;
  private LatestEvent own = NONE;
  private LatestEvent latest = NONE;
  private long announced = Expiry.NEVER;

  /** An event that was the latest, and a moment by which it had been produced. */
  private LatestEvent goal = NONE;

  private long goalSince;

  ExpiryClock(MetricSpec spec, Duration period) {
    this.expiry = new Expiry(period);
    this.metric = spec.name();
    this.partition = spec.shard();
    this.horizons = new long[spec.shards()];
    Arrays.fill(horizons, Expiry.NEVER);
  }

  @Override
  public boolean admits(long time, long now) {
    EventClock.requireValid(metric, time, now);
    return time + expiry.period() > own.time();
  }

  /** The clock never passes the wall clock, so an event from the future expires nothing early. */
  @Override
  public void advance(long time, long timestamp, long now) {
    long reached = Math.min(time, now);
    if (reached >= own.time()) {
      own = new LatestEvent(reached, timestamp > 0 ? Math.min(timestamp, now) : now);
      note(own);
      raise(partition, reached);
    }
  }

  private void note(LatestEvent event) {
    latest = event.time() >= latest.time() ? event : latest;
  }

  @Override
  public boolean retains(long time) {
    return time != NEVER && !expiry.hasExpired(time);
  }

  @Override
  public void onTick(long now, long caughtUpAt) {
    if (goal.time() != Expiry.NEVER && caughtUpAt < goalSince) {
      return;
    }
    boolean isQuiet = goal.equals(latest) && caughtUpAt - goalSince >= QUIET_MILLIS;
    if (goal.time() != Expiry.NEVER) {
      // Past this limit no key is left, and the partitions can stop telling each other the time.
      long idle =
          isQuiet
              ? Math.min(caughtUpAt - goal.producedAt(), expiry.period() + Limits.FUTURE_MILLIS)
              : 0;
      raise(partition, Math.min(caughtUpAt, goal.time() + idle));
    }
    if (!goal.equals(latest)) {
      goal = latest;
      goalSince = now;
    }
  }

  @Override
  public @Nullable Horizon takeMovedHorizon() {
    if (horizons[partition] - announced < expiry.step()) {
      return null;
    }
    announced = horizons[partition];
    return new Horizon(metric, partition, announced, own);
  }

  @Override
  public boolean onHorizon(Horizon theirs) {
    if (theirs.latest() == null) {
      return false;
    }
    note(theirs.latest());
    raise(theirs.partition(), theirs.time());
    return true;
  }

  private void raise(int of, long time) {
    horizons[of] = Math.max(horizons[of], time);
    long least = Long.MAX_VALUE;
    for (long horizon : horizons) {
      least = Math.min(least, horizon);
    }
    expiry.advanceTo(least);
  }

  @Override
  public void write(DataOutput out) throws IOException {
    for (LatestEvent event : List.of(own, latest)) {
      out.writeLong(event.time());
      out.writeLong(event.producedAt());
    }
    for (long horizon : horizons) {
      out.writeLong(horizon);
    }
  }

  @Override
  public void read(DataInput in) throws IOException {
    own = new LatestEvent(in.readLong(), in.readLong());
    latest = new LatestEvent(in.readLong(), in.readLong());
    for (int of = 0; of < horizons.length; of++) {
      raise(of, in.readLong());
    }
  }
}
