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
 * The clock that expires one metric's keys on one shard. Each partition has a <em>horizon</em>, the
 * event time that it has reached, and the clock is the lowest horizon. So a partition that lags, or
 * whose instance is down, holds the clock back.
 *
 * <p>A horizon moves in three ways:
 *
 * <ol>
 *   <li>It follows the time of its own partition's latest event.
 *   <li>Once the partition has been read to its end, the horizon moves up to the latest event of
 *       any partition. So a partition with no traffic does not hold the clock back.
 *   <li>While no partition gets a later event, all horizons run on with the wall clock, from the
 *       moment at which the latest event was produced. Say that the latest event is dated 10:00,
 *       and was produced at 10:02. At 10:07 the clock is then about 10:05, whether the event was
 *       read live, in a backlog, or before a restart.
 * </ol>
 *
 * <p>Shards tell each other of the first two kinds of move. Each shard works out the third by
 * itself, for all partitions, so an idle stream sends no messages.
 *
 * <pre>
 * own latest event, that of all partitions (time, produced at: longs) | the horizon of each partition (long)
 * </pre>
 */
final class ExpiryClock implements EventClock {
  /** The clock runs on only after this much quiet, so that news of a later event can arrive. */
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
   * How far events have moved this partition's horizon. Only these moves are announced, since the
   * other shards work out the moves of {@link #runOn} themselves.
   */
  private long reached = Expiry.NEVER;

  /** The last moment at which this partition is known to have been read to its end. */
  private long caughtUpAt;

  /**
   * The latest event of any partition, as of {@link #awaitedSince}. This partition's horizon moves
   * up to that event's time once the partition has read everything that was produced by then.
   */
  private LatestEvent awaited = NONE;

  private long awaitedSince;

  /** A lower bound on the times of this shard's keys. */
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
      // A producer that loads old events may give their records old timestamps. But this record
      // cannot have been appended before the partition was last read to its end.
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
   * Tells the sketches which event they are about to take, and returns the time that the event
   * counts at.
   */
  long onEvent(long time, long timestamp, long now, int origin) {
    long counted = notAhead(time, timestamp, now);
    expiry.onEvent(counted, origin);
    oldestKey = counted == NEVER ? oldestKey : Math.min(oldestKey, counted);
    return counted;
  }

  /** The event's time, or the moment at which its record was produced if that is earlier. */
  private static long notAhead(long time, long timestamp, long now) {
    return Math.min(time, EventClock.producedAt(time, timestamp, now));
  }

  /**
   * Whether a slow partition holds the clock so far back that this shard may still count keys
   * which, by the latest event's time, have expired. The count can then be higher than it ever
   * really was.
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
   * Moves all horizons on by the time that has passed since the latest event was produced, provided
   * that the whole stream has been quiet since.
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
    // After two idle periods every key has expired, so the clock need not move further.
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
