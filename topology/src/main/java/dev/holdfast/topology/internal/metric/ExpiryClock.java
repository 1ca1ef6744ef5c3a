package dev.holdfast.topology.internal.metric;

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
 * would have. Each shard works that last part out for all partitions, so an idle stream sends no
 * messages.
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

  /**
   * How far events have moved this partition's horizon. The others know the rest without being
   * told.
   */
  private long reached = Expiry.NEVER;

  /** The last moment at which this partition is known to have been read to its end. */
  private long caughtUpAt;

  /**
   * The event whose time this partition takes on next, once it has read all that was produced by
   * the moment below.
   */
  private LatestEvent awaited = NONE;

  private long awaitedSince;

  /** No key on this shard has an earlier time. */
  private long oldestKey = Long.MAX_VALUE;

  ExpiryClock(MetricSpec spec, Duration period) {
    this.expiry = new Expiry(period, spec.hasPanes());
    this.metric = spec.name();
    this.partition = spec.shard();
    this.horizons = new long[spec.shards()];
    Arrays.fill(horizons, Expiry.NEVER);
  }

  @Override
  public boolean admits(int topic, long time, long now) {
    EventClock.requireValid(metric, time, now);
    return time + expiry.period() > own.time();
  }

  @Override
  public void advance(int topic, long time, long timestamp, long now) {
    long counted = notAhead(time, timestamp, now);
    if (counted >= own.time()) {
      // A backfill may keep old timestamps, but its records were not in the log when that was last
      // read to its end.
      own =
          new LatestEvent(
              counted, Math.max(caughtUpAt, timestamp > 0 ? Math.min(timestamp, now) : now));
      note(own);
      reach(counted);
    }
  }

  @Override
  public void onReset(long time, long timestamp, long now) {
    advance(0, time, timestamp, now);
  }

  /**
   * Names the event that the sketches are about to take, and returns the time that it counts at.
   */
  long onEvent(long time, long timestamp, long now, int origin) {
    long counted = notAhead(time, timestamp, now);
    expiry.onEvent(counted, origin);
    oldestKey = counted == NEVER ? oldestKey : Math.min(oldestKey, counted);
    return counted;
  }

  /** An event from the future counts from when it was produced. */
  private static long notAhead(long time, long timestamp, long now) {
    return Math.min(time, EventClock.producedAt(time, timestamp, now));
  }

  /**
   * Whether a partition holds the clock so far back that this shard may count keys which the latest
   * event has outlived. The count is then higher than it ever really was.
   *
   * @param usualDelay by how much the clock may trail the latest event in live traffic
   */
  boolean isBehind(long usualDelay) {
    long outlived = latest.time() - expiry.period() - usualDelay - 2 * expiry.step();
    return Math.max(oldestKey, expiry.clock() - expiry.period()) < outlived;
  }

  @Override
  public boolean isAhead(long margin) {
    return own.time() - expiry.clock() > Math.max(margin, expiry.period() / 2);
  }

  @Override
  public long slowest() {
    return expiry.clock();
  }

  private void note(LatestEvent event) {
    latest = event.time() >= latest.time() ? event : latest;
  }

  @Override
  public boolean retains(long time) {
    return time != NEVER && !expiry.hasExpired(time);
  }

  @Override
  public void onTick(long now, long[] readToEndAt) {
    caughtUpAt = Arrays.stream(readToEndAt).min().orElseThrow();
    if (expiry.hasExpired(latest.time())) {
      oldestKey = Long.MAX_VALUE;
    }
    if (awaited.time() != Expiry.NEVER) {
      if (caughtUpAt < awaitedSince) {
        return; // The partition may still hold events from before the awaited one.
      }
      reach(Math.min(caughtUpAt, awaited.time()));
    }
    if (!awaited.equals(latest)) {
      awaited = latest;
      awaitedSince = now;
    }
  }

  /**
   * Moves on by the time for which the whole stream has had no later event than the awaited one.
   *
   * @param appliedUpTo every record that was in any partition by this moment has reached its shard
   */
  void runOn(long appliedUpTo) {
    long quietUpTo = Math.min(caughtUpAt, appliedUpTo);
    if (awaited.time() == Expiry.NEVER
        || !awaited.equals(latest)
        || quietUpTo - awaitedSince < QUIET_MILLIS) {
      return;
    }
    // Soon no key is left, and the clock can rest.
    long idle = Math.min(quietUpTo - awaited.producedAt(), 2 * expiry.period());
    long time = Math.min(quietUpTo, awaited.time() + idle);
    Arrays.setAll(horizons, of -> Math.max(horizons[of], time));
    expiry.advanceTo(time);
  }

  private void reach(long time) {
    reached = Math.max(reached, time);
    raise(partition, time);
  }

  @Override
  public @Nullable Horizon takeMovedHorizon() {
    if (reached - announced < expiry.step()) {
      return null;
    }
    announced = reached;
    return new Horizon(metric, partition, horizons[partition], own);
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
  public void read(DataInput in, int version) throws IOException {
    oldestKey = Expiry.NEVER;
    own = new LatestEvent(in.readLong(), in.readLong());
    latest = new LatestEvent(in.readLong(), in.readLong());
    for (int of = 0; of < horizons.length; of++) {
      raise(of, in.readLong());
    }
    reached = own.time();
  }
}
