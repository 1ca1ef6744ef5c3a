package dev.holdfast.topology.internal.engine;

import dev.holdfast.serdes.Event;
import dev.holdfast.serdes.shared.Rejection;
import dev.holdfast.serdes.shared.input.KeyMismatch;
import dev.holdfast.serdes.shared.input.SourcePosition;
import dev.holdfast.serdes.shared.input.Update;
import dev.holdfast.sketches.shared.KeyHasher;
import dev.holdfast.topology.internal.messages.Doubt;
import dev.holdfast.topology.internal.metric.Change;
import dev.holdfast.topology.internal.metric.EventClock;
import dev.holdfast.topology.internal.metric.MetricHeader;
import dev.holdfast.topology.internal.metric.ReleaseQueue;
import dev.holdfast.topology.internal.metric.ResettingUpdater;
import dev.holdfast.topology.internal.metric.ShardParts;
import java.time.Duration;
import java.util.function.Predicate;

/** Applies a stream's events to one shard's metrics. */
final class ShardWriter {
  private static final String UNORDERED =
      "A truncate could not be put in order with the rows of other partitions, so rows may be missing or left behind.";

  private static final String MISSED_ROWS =
      "The tombstones' keys do not match the rows' keys, so deleted rows may still be counted.";

  /** A doubt covers the windows up to a day after it, so one that goes on is renewed this often. */
  private static final long DOUBT_RENEWAL_MILLIS = Duration.ofHours(1).toMillis();

  private final ShardParts parts;
  private final ShardHeader header;
  private final boolean isTable;

  ShardWriter(ShardParts parts, ShardHeader header, boolean isTable) {
    this.parts = parts;
    this.header = header;
    this.isTable = isTable;
  }

  void admit(Change change, long timestamp, long now) {
    if (isTable) {
      checkKey(change.update(), now);
    }
    if (!change.hasUsableTime()) {
      return;
    }
    long time = change.timeOr(timestamp);
    if (change.update().op() == Event.Op.RESET) {
      if (EventClock.isValid(time, now)) {
        parts.clocks.forEach(clock -> clock.onReset(time, timestamp, now));
        header.markDirty();
      }
      return;
    }
    for (int metric = 0; metric < parts.updaters.size(); metric++) {
      EventClock clock = parts.updaters.get(metric).header().clock;
      if (clock != null && change.takes(metric)) {
        try {
          if (!clock.admits(time, now)) {
            change.passOver(metric);
          }
        } catch (Rejection rejection) {
          change.refuse(metric, rejection);
        }
      }
    }
    if (EventClock.isValid(time, now)) {
      parts.clocks.forEach(clock -> clock.advance(time, timestamp, now));
      header.markDirty();
    }
  }

  private void checkKey(Update update, long now) {
    if (update.hasOtherRecordKey() && !header.sawOtherRecordKey) {
      header.sawOtherRecordKey = true;
      header.markDirty();
    }
    String reason = update.isTombstone() && header.sawOtherRecordKey ? MISSED_ROWS : update.doubt();
    if (reason != null) {
      doubtAll(reason, now);
    }
  }

  void apply(Change change, long timestamp, long now) {
    Update update = change.update();
    if (isTable && update.scope() == Event.Scope.KEY && wasTruncated(update, now)) {
      return;
    }
    for (int metric = 0; metric < parts.updaters.size(); metric++) {
      try {
        parts.updaters.get(metric).prepare(change, timestamp, now);
      } catch (Rejection rejection) {
        change.refuse(metric, rejection);
      }
    }
    KeyHasher key = header.hasher.of(update.keyBytes());
    if (update.expectation() != Update.Expectation.NONE && contradicts(change, key)) {
      doubtAll(KeyMismatch.DOUBT, now);
    }
    for (int metric = 0; metric < parts.updaters.size(); metric++) {
      parts.updaters.get(metric).apply(change, key);
    }
  }

  /** A row may be new to one metric and known to another, which has another filter. */
  private boolean contradicts(Change change, KeyHasher key) {
    Predicate<ResettingUpdater<?>> contradicts = updater -> updater.contradicts(change, key);
    return change.update().expectation() == Update.Expectation.NEW_KEY
        ? parts.resetting.stream().anyMatch(contradicts)
        : parts.resetting.stream().allMatch(contradicts);
  }

  void resetFormerKey(Change change, String formerKey, long now) {
    if (!isTable || !wasTruncated(change.update(), now)) {
      KeyHasher key = header.hasher.of(formerKey);
      parts.resetting.forEach(updater -> updater.resetFormer(change, key));
    }
  }

  private boolean wasTruncated(Update update, long now) {
    if (update.op() == Event.Op.RESET) {
      // A delete leaves nothing for a truncate to remove, and a tombstone has no position anyway.
      return header.order.placeOf(update.source()) == SourceOrder.Place.BEFORE;
    }
    SourceOrder.Place place = header.order.onRow(update.source());
    header.markDirty();
    if (place == SourceOrder.Place.UNKNOWN) {
      doubtAll(UNORDERED, now);
    }
    return place == SourceOrder.Place.BEFORE;
  }

  void truncate(Change change, boolean inOrder, long now) {
    SourcePosition at = change.update().source();
    SourceOrder.Place rows = header.order.onTruncate(at, inOrder);
    header.markDirty();
    if (rows != SourceOrder.Place.MIXED) {
      apply(change, 0, now);
      if (rows == SourceOrder.Place.UNKNOWN) {
        doubtAll(UNORDERED, now);
      }
      return;
    }
    for (ResettingUpdater<?> updater : parts.resetting) {
      if (!updater.resetBefore(at.offset())) {
        doubt(updater.header(), UNORDERED, now);
      }
    }
  }

  void doubtAll(String reason, long now) {
    parts.headers.values().forEach(metric -> doubt(metric, reason, now));
  }

  private void doubt(MetricHeader metric, String reason, long now) {
    if (metric.doubt == null || now - metric.doubt.time() >= DOUBT_RENEWAL_MILLIS) {
      metric.doubt = new Doubt(reason, now);
      header.markDirty();
      parts.releaseQueues.forEach(ReleaseQueue::requestFullRelease);
    }
  }
}
