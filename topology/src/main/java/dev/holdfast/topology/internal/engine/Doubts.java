package dev.holdfast.topology.internal.engine;

import dev.holdfast.topology.internal.messages.Doubt;
import dev.holdfast.topology.internal.metric.Change;
import dev.holdfast.topology.internal.metric.MetricHeader;
import dev.holdfast.topology.internal.metric.ReleaseQueue;
import dev.holdfast.topology.internal.metric.ShardParts;
import java.time.Duration;
import java.util.function.IntPredicate;

/** Puts a shard's metrics in doubt, for causes in the input that may recur with every record. */
final class Doubts {
  /** A lasting doubt is renewed this often, since it covers windows only up to a day ahead. */
  private static final long RENEWAL_MILLIS = Duration.ofHours(1).toMillis();

  private final ShardParts parts;
  private final ShardHeader header;

  Doubts(ShardParts parts, ShardHeader header) {
    this.parts = parts;
    this.header = header;
  }

  /** Puts the metrics in doubt whose indexes in the stream's list are chosen. */
  void raise(IntPredicate chosen, String reason, long now) {
    for (int metric = 0; metric < parts.updaters.size(); metric++) {
      if (chosen.test(metric)) {
        raise(parts.updaters.get(metric).header(), reason, now);
      }
    }
  }

  /** Marks the metrics for which the event's values are in doubt. */
  void noteOf(Change change, long now) {
    for (int metric = 0; metric < parts.updaters.size(); metric++) {
      String reason = change.doubtOf(metric);
      if (reason != null) {
        raise(parts.updaters.get(metric).header(), reason, now);
      }
    }
  }

  void raise(MetricHeader metric, String reason, long now) {
    // A private metric's status must not reveal that any one record was in the input.
    if (metric.spec.isPrivate()) {
      return;
    }
    if (metric.doubt == null || now - metric.doubt.time() >= RENEWAL_MILLIS) {
      metric.doubt = new Doubt(reason, now);
      header.markDirty();
      parts.releaseQueues.forEach(ReleaseQueue::requestFullRelease);
    }
  }
}
