package dev.holdfast.topology.internal.metric;

import dev.holdfast.serdes.shared.Limits;
import dev.holdfast.serdes.shared.Rejection;
import dev.holdfast.topology.internal.messages.ShardMessage.Horizon;
import java.io.DataInput;
import java.io.DataOutput;
import java.io.IOException;
import java.time.Instant;
import org.jspecify.annotations.Nullable;

/** One partition's event time for one metric that has windows, or whose keys expire. */
public interface EventClock {
  /** Stands for no time. */
  long NEVER = Long.MIN_VALUE;

  long EARLIEST = Instant.parse("0001-01-01T00:00:00Z").toEpochMilli();

  /**
   * Judges an event where its record enters, by that partition's own time.
   *
   * @param topic its place in the stream's list
   * @return false if the metric passes over it
   * @throws Rejection if the metric refuses it
   */
  boolean admits(int topic, long time, long now);

  /** Takes a valid time, and the timestamp of its record or 0. */
  void advance(int topic, long time, long timestamp, long now);

  /**
   * As {@link #advance}, for a reset. A reset has no window, but does tell how far time has got.
   */
  default void onReset(long time, long timestamp, long now) {}

  /**
   * Whether the shard that applies an admitted event still keeps state for the event's time. It may
   * throw a {@link Rejection} instead of returning false.
   */
  boolean retains(long time);

  /**
   * Call it once per release interval, with the latest moment at which each topic's partition was
   * read to its end.
   */
  void onTick(long now, long[] caughtUpAt);

  /**
   * Whether this partition is so far ahead that some series are kept open only for the slowest
   * partition.
   *
   * @param margin by how much it may lead in any case
   */
  boolean isAhead(long margin);

  /** A time that moves on as the slowest partition does. */
  long slowest();

  /** What the other shards must be told, if the clock has moved since the last call. */
  @Nullable Horizon takeMovedHorizon();

  /** Takes another partition's horizon. Returns whether this clock changed. */
  boolean onHorizon(Horizon theirs);

  void write(DataOutput out) throws IOException;

  /** Takes the version of the shard's header, which holds the clock. */
  void read(DataInput in, int version) throws IOException;

  /**
   * When a record was produced, which is the same whenever it is read. A timestamp more than a day
   * before its event is no such moment, and the present stands in for it.
   */
  static long producedAt(long time, long timestamp, long now) {
    boolean isProductionTime = timestamp > 0 && time <= timestamp + Limits.FUTURE_MILLIS;
    return isProductionTime ? Math.min(timestamp, now) : now;
  }

  static boolean isValid(long time, long now) {
    return time >= EARLIEST && time <= now + Limits.FUTURE_MILLIS;
  }

  static void requireValid(String metric, long time, long now) {
    if (time == NEVER) {
      throw new Rejection(
          Rejection.Reason.BAD_TIME,
          metric + " goes by time, but the event has no time and its record no timestamp");
    }
    if (time < EARLIEST) {
      throw new Rejection(Rejection.Reason.BAD_TIME, "the time is before the year 1");
    }
    rejectFuture(time, now);
  }

  static void rejectFuture(long time, long now) {
    if (time > now + Limits.FUTURE_MILLIS) {
      throw new Rejection(
          Rejection.Reason.FUTURE,
          Instant.ofEpochMilli(time) + " is more than a day in the future");
    }
  }
}
