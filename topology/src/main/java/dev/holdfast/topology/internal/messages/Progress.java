package dev.holdfast.topology.internal.messages;

import dev.holdfast.serdes.Series;
import dev.holdfast.sketches.shared.Envelope;
import java.io.DataInput;
import java.io.DataOutput;
import java.io.IOException;

/**
 * Which stretch of time a shard has counted for one metric.
 *
 * <pre>
 * missed up to, closed (longs) | lag (byte)
 * </pre>
 *
 * @param missedUpTo the metric never saw some records from before this time
 * @param closed windows that end by this time are past their grace on every partition
 */
public record Progress(long missedUpTo, long closed, Lag lag) {
  /** Nothing was missed, and no window has closed. */
  public static final Progress START = new Progress(Long.MIN_VALUE, Long.MIN_VALUE, Lag.NONE);

  /** Why the present values lack events that later values will have, from mildest to worst. */
  public enum Lag {
    NONE,
    /** The metric's keys expire, and it has not counted for a whole period yet. */
    WARMING_UP,
    CATCHING_UP,
    /** Some shard is reading old records again for this metric. */
    BACKFILLING,
    /** Some shard's instance has no such metric, or another definition of it. */
    CHANGING;

    /** Whether events that the topics hold are missing. */
    public boolean isBehind() {
      return compareTo(CATCHING_UP) >= 0;
    }

    public Lag worse(Lag other) {
      return compareTo(other) >= 0 ? this : other;
    }
  }

  /** The progress of two shards together, which is the worse of the two in each respect. */
  public Progress and(Progress other) {
    return new Progress(
        Math.max(missedUpTo, other.missedUpTo),
        Math.min(closed, other.closed),
        lag.worse(other.lag));
  }

  /** The progress of an expired window, which every partition has passed: closed, with no lag. */
  public Progress atExpiry() {
    return new Progress(missedUpTo, Long.MAX_VALUE, Lag.NONE);
  }

  public boolean hasMissedPartOf(Series series) {
    return series.window() != null && series.window().start().toEpochMilli() < missedUpTo;
  }

  /** No window is final while there is any lag, since the unread records may hold resets. */
  public boolean isFinal(Series series) {
    return lag == Lag.NONE
        && series.window() != null
        && series.window().end().toEpochMilli() <= closed;
  }

  public void write(DataOutput out) throws IOException {
    out.writeLong(missedUpTo);
    out.writeLong(closed);
    Envelope.writeEnum(out, lag);
  }

  public static Progress read(DataInput in) throws IOException {
    return new Progress(in.readLong(), in.readLong(), Envelope.readEnum(in, Lag.values()));
  }
}
