package dev.holdfast.topology.internal.audit;

import org.jspecify.annotations.Nullable;

/** Notices when a topic that should keep the latest record of every key has dropped records. */
public final class DeletionWatch {
  private final PeriodicLookup<Brokers.Extent> lookups;
  private Brokers.@Nullable Extent last;

  /** Use it only while the task has a {@link TaskAudit} open, which holds the brokers' client. */
  public DeletionWatch(Brokers brokers, String topic) {
    lookups =
        new PeriodicLookup<>(
            "where the topic " + topic + " starts",
            PeriodicLookup.USUAL_INTERVAL,
            () -> brokers.inBackground(() -> brokers.extentOf(topic)));
  }

  /** Whether records may have been deleted since the last call. Compaction does not count. */
  public boolean hasDropped(long now) {
    return lookups.poll(now).map(this::hasDropped).orElse(false);
  }

  private boolean hasDropped(Brokers.Extent found) {
    Brokers.Extent before = last;
    last = found;
    return before == null
        ? found.start() > 0 || found.end() == 0
        : found.start() != before.start() || !found.topicId().equals(before.topicId());
  }
}
