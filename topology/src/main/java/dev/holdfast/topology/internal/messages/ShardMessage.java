package dev.holdfast.topology.internal.messages;

import dev.holdfast.serdes.shared.RawRecord;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** What a shard receives on the rerouted topic. */
public sealed interface ShardMessage {
  /**
   * An input record, or one event of it, and where it came from.
   *
   * @param topic empty in messages from before format version 3, when a stream had one topic
   * @param line the event's number within a packed record or an array, and the value is then that
   *     event alone, as JSON; otherwise 0
   * @param refusedBy the metrics that have already rejected or passed over the event, on the
   *     partition where it entered
   */
  record Input(
      String topic,
      int partition,
      long offset,
      int line,
      long timestamp,
      RawRecord record,
      List<String> refusedBy)
      implements ShardMessage {
    public Input withRefusals(List<String> metrics) {
      return metrics.equals(refusedBy)
          ? this
          : new Input(topic, partition, offset, line, timestamp, record, metrics);
    }

    /** The input for one of this record's events, given the event's number and its JSON. */
    public Input piece(int number, byte[] json) {
      return new Input(
          topic, partition, offset, number, timestamp, record.withValue(json), refusedBy);
    }
  }

  /**
   * Events of single keys, from one partition and in its order.
   *
   * @param layout identifies what the sender's metrics read from an event. Only a receiver with the
   *     same layout can use the changes as they are.
   */
  record Batch(int layout, List<Entry> entries) implements ShardMessage {
    /** An event, and the encoded {@code Change} that the sender read from it. */
    @SuppressWarnings("ArrayRecordComponent") // Passed along, and never compared.
    public record Entry(Input input, byte[] change) {}
  }

  /**
   * Tells the shards how far one partition has got in a metric's event time.
   *
   * @param time for a metric with windows, the partition will reroute no more events for windows
   *     that end by this time. For a metric whose keys expire, the partition has reached this time.
   * @param latest the partition's latest event, for a metric whose keys expire; otherwise null
   * @param streamTime for a metric with windows, the time by which the partition judges lateness
   * @param earlyExpiry for a metric with windows, some shard is short of memory and asks for the
   *     windows that end by this time to expire early
   */
  record Horizon(
      String metric,
      int partition,
      long time,
      @Nullable LatestEvent latest,
      long streamTime,
      long earlyExpiry)
      implements ShardMessage {
    /** A horizon with only the fields of format version 3. */
    public Horizon(String metric, int partition, long time) {
      this(metric, partition, time, Long.MIN_VALUE);
    }

    public Horizon(String metric, int partition, long time, long streamTime) {
      this(metric, partition, time, null, streamTime, Long.MIN_VALUE);
    }

    public Horizon(String metric, int partition, long time, LatestEvent latest) {
      this(metric, partition, time, latest, Long.MIN_VALUE, Long.MIN_VALUE);
    }
  }

  /** An event's time, and when its record was produced. */
  record LatestEvent(long time, long producedAt) {}

  /**
   * A question to every shard of a reach metric.
   *
   * @param deadline when the caller stops waiting; after it, no budget is spent on an answer
   * @param segments sorted and distinct; empty to ask which segments there are
   * @param time in the window that is asked about, or {@link #LATEST}
   */
  record ReachQuery(long id, String metric, long deadline, List<String> segments, long time)
      implements ShardMessage {
    /** The shard's latest window that has begun, or the only one of a metric without windows. */
    public static final long LATEST = Long.MIN_VALUE;

    public ReachQuery(long id, String metric, long deadline, List<String> segments) {
      this(id, metric, deadline, segments, LATEST);
    }
  }

  /** An input, a batch or a horizon, with the metrics that it is for. */
  record Addressed(ShardMessage message, Audience audience) implements ShardMessage {}

  /** What a shard does with one generation of a metric. */
  enum Stage {
    /** The generation gets each record as the task reads it. */
    IN_STEP,
    /** The generation is catching up on records that the task has already passed. */
    BEHIND,
    /** The shard's configuration lacks the generation, so its state is kept unread. */
    KEPT,
    DELETED
  }

  /**
   * Tells the other shards of a generation's stage on one shard. It is sent before any event that
   * the sender reroutes at that stage.
   *
   * @param percent how far a generation that is behind has got
   * @param isLate whether the generation started from a later point, and not from the first record
   *     of its topics
   */
  record Standing(GenerationId id, int shard, Stage stage, int percent, long since, boolean isLate)
      implements ShardMessage {}

  /** The combiner lacks some of this shard's series of the metric, and asks for them all. */
  record Resend(String metric) implements ShardMessage {}
}
