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
  /** Long enough for news of a later event on another partition to arrive. */
  private static final long QUIET_MILLIS = 2000;

  private static final LatestEvent NONE = new LatestEvent(Expiry.NEVER, 0);

  final Expiry expiry;
  private final String metric;
  private final int partition;
  private final long[] horizons;
  private LatestEvent own = NONE;
  private LatestEvent latest = NONE;
  private long announced = Expiry.NEVER;

  /** The last moment at which this partition is known to have been read to its end. */
  private long caughtUpAt;

  /**
   * The event whose time this partition takes on next, once it has read all that was produced by
   * the moment below.
   */
  private LatestEvent awaited = NONE;

  private long awaitedSince;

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

  @Override
  public void advance(long time, long timestamp, long now) {
    long reached = notAhead(time, timestamp, now);
    if (reached >= own.time()) {
      // A backfill may keep old timestamps, but its records were not in the log when that was last
      // read to its end.
      own =
          new LatestEvent(
              reached, Math.max(caughtUpAt, timestamp > 0 ? Math.min(timestamp, now) : now));
      note(own);
      raise(partition, reached);
    }
  }

  @Override
  public void onReset(long time, long timestamp, long now) {
    advance(time, timestamp, now);
  }

  /**
   * Names the event that the sketches are about to take, and returns the time that it counts at.
   */
  long onEvent(long time, long timestamp, long now, int origin) {
    long counted = notAhead(time, timestamp, now);
    expiry.onEvent(counted, origin);
    return counted;
  }

  /**
   * An event from the future counts from when it was produced, which is the same whenever it is
   * read. A timestamp more than a day before its event is no such moment.
   */
  private static long notAhead(long time, long timestamp, long now) {
    boolean isProductionTime = timestamp > 0 && time <= timestamp + Limits.FUTURE_MILLIS;
    return Math.min(time, isProductionTime ? Math.min(timestamp, now) : now);
  }

  private void note(LatestEvent event) {
    latest = event.time() >= latest.time() ? event : latest;
  }

  @Override
  public boolean retains(long time) {
    return time != NEVER && !expiry.hasExpired(time);
  }

  @Override
  public void onTick(long now, long readToEndAt) {
    caughtUpAt = readToEndAt;
    if (awaited.time() != Expiry.NEVER) {
      if (caughtUpAt < awaitedSince) {
        return; // The partition may still hold events from before the awaited one.
      }
      raise(partition, Math.min(caughtUpAt, awaited.time() + idleMillis()));
    }
    if (!awaited.equals(latest)) {
      awaited = latest;
      awaitedSince = now;
    }
  }

  /** How long the whole stream has had no later event than the awaited one. */
  private long idleMillis() {
    boolean isQuiet = awaited.equals(latest) && caughtUpAt - awaitedSince >= QUIET_MILLIS;
    // Soon no key is left, and the partitions can stop telling each other the time.
    return isQuiet ? Math.min(caughtUpAt - awaited.producedAt(), 2 * expiry.period()) : 0;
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
