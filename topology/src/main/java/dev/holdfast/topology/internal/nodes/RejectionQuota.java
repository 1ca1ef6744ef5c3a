package dev.holdfast.topology.internal.nodes;

import dev.holdfast.topology.internal.messages.ShardMessage;
import java.util.HashMap;
import java.util.Map;

/**
 * Bounds what the events of one record can write to the rejected topic. A record's events reach a
 * shard one after another, so it follows just the latest record of each partition.
 */
final class RejectionQuota {
  /**
   * One record's quota on the shard that read it. The shards that get its rerouted events share a
   * second quota of this size.
   */
  static final int BYTES = 2_000_000;

  enum Verdict {
    WRITE,
    /** Say that this rejection and the record's later ones are left out. */
    CUT_OFF,
    SKIP
  }

  private record Origin(String topic, int partition) {}

  private static final class Spent {
    long offset = -1;
    long bytes;
  }

  private final int partition;
  private final int shards;
  private final Map<Origin, Spent> byOrigin = new HashMap<>();

  RejectionQuota(int partition, int shards) {
    this.partition = partition;
    this.shards = shards;
  }

  /** A record's first rejection is always written. */
  Verdict take(ShardMessage.Input input, long bytes) {
    Spent spent =
        byOrigin.computeIfAbsent(
            new Origin(input.topic(), input.partition()), absent -> new Spent());
    if (spent.offset != input.offset() || input.line() == 0) {
      spent.offset = input.offset();
      spent.bytes = bytes;
      return Verdict.WRITE;
    }
    if (spent.bytes < 0) {
      return Verdict.SKIP;
    }
    long quota = input.partition() == partition ? BYTES : BYTES / shards;
    spent.bytes = spent.bytes + bytes > quota ? -1 : spent.bytes + bytes;
    return spent.bytes < 0 ? Verdict.CUT_OFF : Verdict.WRITE;
  }
}
