package dev.holdfast.topology.internal.messages;

import java.util.List;
import org.jspecify.annotations.Nullable;

/** What a shard receives on the rerouted topic. */
public sealed interface ShardMessage {
  /**
   * An input record and where it came from.
   *
   * @param line its number in a packed record, in which case the value is that line; otherwise 0
   */
  @SuppressWarnings("ArrayRecordComponent") // Passed along, and never compared.
  record Input(
      int partition,
      long offset,
      int line,
      long timestamp,
      byte @Nullable [] key,
      byte @Nullable [] value)
      implements ShardMessage {}

  /** The partition will reroute no more events for windows that end by {@code time}. */
  record Horizon(String metric, int partition, long time) implements ShardMessage {}

  /**
   * A question to every shard of a reach metric.
   *
   * @param deadline when the caller stops waiting; after it, no budget is spent on an answer
   * @param segments sorted and distinct; empty to ask which segments there are
   */
  record ReachQuery(long id, String metric, long deadline, List<String> segments)
      implements ShardMessage {}
}
