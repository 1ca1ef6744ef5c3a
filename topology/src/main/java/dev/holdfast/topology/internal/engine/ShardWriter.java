package dev.holdfast.topology.internal.engine;

import dev.holdfast.serdes.Event;
import dev.holdfast.serdes.InputMapping;
import dev.holdfast.serdes.shared.input.KeyMismatch;
import dev.holdfast.serdes.shared.input.SourcePosition;
import dev.holdfast.serdes.shared.input.Update;
import dev.holdfast.sketches.shared.KeyHasher;
import dev.holdfast.topology.EventStream;
import dev.holdfast.topology.internal.messages.Doubt;
import dev.holdfast.topology.internal.metric.Change;
import dev.holdfast.topology.internal.metric.KeyOrder;
import dev.holdfast.topology.internal.metric.MetricHeader;
import dev.holdfast.topology.internal.metric.ResettingUpdater;
import dev.holdfast.topology.internal.metric.ShardParts;
import dev.holdfast.topology.internal.metric.Updater;
import java.util.List;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/** Applies events to those of a shard's metrics that see them in the same order. */
final class ShardWriter {
  private static final String UNORDERED =
      "A truncate could not be put in order with the rows of other partitions, so rows may be missing or left behind.";

  private static final String SHARED_KEY =
      "Two source tables have rows with the same key, which are counted as one; set source_table, or give each table a stream of its own.";
  private static final String UNKNOWN_ROW =
      "An update came for a row that was not counted, so its insert is missing, or its key has changed and the old row is still counted.";

  private final ShardHeader header;
  private final Doubts doubts;
  private final boolean isTable;
  private List<Updater<?>> updaters = List.of();
  private List<ResettingUpdater<?>> resetting = List.of();
  private SourceOrder order;

  /** Null unless the records are a change feed's. */
  private final @Nullable SharedKeys sharedKeys;

  /** Null if all events come from one partition, or all commute. */
  final @Nullable KeyOrder keyOrder;

  /** It has no metrics until it is given some. */
  ShardWriter(ShardParts parts, ShardHeader header, Doubts doubts, EventStream stream, long now) {
    this.doubts = doubts;
    this.order = header.order;
    this.header = header;
    this.isTable = stream.input().isTable();
    this.sharedKeys = stream.input().feed().isPresent() ? new SharedKeys() : null;
    boolean hasOneOrigin = stream.partitions() == 1 && stream.topics().size() == 1;
    this.keyOrder =
        hasOneOrigin || parts.resetting.isEmpty()
            ? null
            : new KeyOrder(
                List.copyOf(parts.headers.values()), expectsClears(stream), this::doubt, now);
  }

  private static boolean expectsClears(EventStream stream) {
    InputMapping input = stream.input();
    return input.isTable()
        || stream.keepsKeys()
        || !input.erasingOps().isEmpty()
        || input.ops().containsValue(Event.Op.RESET)
        || input.ops().containsValue(Event.Op.SET);
  }

  void setMetrics(List<Updater<?>> chosen, SourceOrder theirOrder) {
    updaters = chosen;
    resetting =
        chosen.stream()
            .filter(ResettingUpdater.class::isInstance)
            .<ResettingUpdater<?>>map(updater -> (ResettingUpdater<?>) updater)
            .toList();
    order = theirOrder;
  }

  /** Whether the event is for any of its metrics. */
  boolean takes(Change change) {
    for (Updater<?> updater : updaters) {
      if (updater.isIn(change)) {
        return true;
      }
    }
    return false;
  }

  void apply(Change change, long timestamp, long now) {
    Update update = change.update();
    Update.Expectation expected = expectationOf(update);
    if (isTable && update.scope() == Event.Scope.KEY && wasTruncated(update, now)) {
      return;
    }
    KeyHasher key = header.hasher.of(update.keyBytes());
    // A truncate has its place in the database's log, which is better than a timestamp.
    KeyOrder byKey = update.isTruncate() ? null : keyOrder;
    if (byKey != null
        && !byKey.place(change, update.op(), key.fingerprint(), update.key(), timestamp, now)) {
      return;
    }
    for (int i = 0; i < updaters.size(); i++) {
      if (updaters.get(i).isIn(change)) {
        updaters.get(i).prepareOrRefuse(change, timestamp, now);
      }
    }
    settleRefusals(change, timestamp, now);
    if (byKey != null) {
      byKey.note(change, update.op(), key.fingerprint(), update.key(), timestamp, now);
    }
    if (sharedKeys != null && sharesKey(sharedKeys, update, key)) {
      doubtAll(SHARED_KEY, now);
    }
    if (expected != Update.Expectation.NONE && contradicts(expected, key)) {
      doubtAll(expected == Update.Expectation.UPDATED_ROW ? UNKNOWN_ROW : KeyMismatch.DOUBT, now);
    }
    for (int i = 0; i < updaters.size(); i++) {
      if (updaters.get(i).isIn(change)) {
        updaters.get(i).apply(change, key);
      }
    }
  }

  private void settleRefusals(Change change, long timestamp, long now) {
    if (order.equals(header.order)) {
      Updater.settleRefusals(updaters, change, timestamp, now);
    } else if (change.isRefused()) {
      // A metric that is catching up must not cost the others an event.
      updaters.forEach(updater -> updater.countIfDropped(change, timestamp, now));
      change.confineRefusals();
    }
  }

  /** Whether another source table has a row with the change's key. */
  private boolean sharesKey(SharedKeys keys, Update update, KeyHasher key) {
    if (update.scope() != Event.Scope.KEY) {
      keys.forgetAll();
      return false;
    }
    return switch (keys.see(update, key.fingerprint())) {
      case NOTHING -> false;
      case NEW_ROW ->
          order.hasOtherTable(update.source()) && contradicts(Update.Expectation.NEW_KEY, key);
      case SHARED -> true;
    };
  }

  /** Debezium may send a change twice, or take a second snapshot, and neither is a mismatch. */
  private Update.Expectation expectationOf(Update update) {
    return switch (update.expectation()) {
      case INSERTED_ROW -> newKeyIf(order.isNewInLog(update.source()));
      case SNAPSHOT_ROW -> newKeyIf(order.isOfSoleSnapshot(update.source()));
      case NONE, NEW_KEY, KNOWN_KEY, UPDATED_ROW -> update.expectation();
    };
  }

  /**
   * Expects a new key only if all events come from one partition. With several, a key can be
   * inserted twice while the truncate between the two inserts is still on its way.
   */
  private Update.Expectation newKeyIf(boolean isNew) {
    return isNew && keyOrder == null ? Update.Expectation.NEW_KEY : Update.Expectation.NONE;
  }

  /** A row may be new to one metric and known to another, which has another filter. */
  private boolean contradicts(Update.Expectation expected, KeyHasher key) {
    Predicate<ResettingUpdater<?>> contradicts = updater -> updater.contradicts(expected, key);
    if (expected == Update.Expectation.UPDATED_ROW) {
      return resetting.stream()
          .filter(updater -> updater.header().holdsEveryRow())
          .anyMatch(contradicts);
    }
    return expected == Update.Expectation.NEW_KEY
        ? resetting.stream().anyMatch(contradicts)
        : resetting.stream().allMatch(contradicts);
  }

  void resetFormerKey(Change change, String formerKey, long timestamp, long now) {
    if (isTable && wasTruncated(change.update(), now)) {
      return;
    }
    KeyHasher key = header.hasher.of(formerKey);
    if (sharedKeys != null) {
      sharedKeys.forget(key.fingerprint());
    }
    if (keyOrder != null) {
      if (!keyOrder.place(change, Event.Op.RESET, key.fingerprint(), formerKey, timestamp, now)) {
        return;
      }
      keyOrder.note(change, Event.Op.RESET, key.fingerprint(), formerKey, timestamp, now);
    }
    resetting.stream()
        .filter(updater -> updater.isIn(change))
        .forEach(updater -> updater.resetFormer(change, key));
  }

  private boolean wasTruncated(Update update, long now) {
    if (update.op() == Event.Op.RESET) {
      // A delete leaves nothing for a truncate to remove, and a tombstone has no position anyway.
      return order.placeOf(update.source()) == SourceOrder.Place.BEFORE;
    }
    SourceOrder.Place place = order.onRow(update.source());
    header.markDirty();
    if (place == SourceOrder.Place.UNKNOWN) {
      doubtAll(UNORDERED, now);
    }
    return place == SourceOrder.Place.BEFORE;
  }

  void truncate(Change change, boolean inOrder, long now) {
    SourcePosition at = change.update().source();
    header.markDirty();
    if (order.hasOtherTable(at)) {
      doubtAll(Doubt.AMBIGUOUS_TRUNCATE, now);
      return;
    }
    SourceOrder.Place rows = order.onTruncate(at, inOrder);
    if (rows != SourceOrder.Place.MIXED) {
      apply(change, 0, now);
      if (rows == SourceOrder.Place.UNKNOWN) {
        doubtAll(UNORDERED, now);
      }
      return;
    }
    for (ResettingUpdater<?> updater : resetting) {
      if (updater.isIn(change) && !updater.resetBefore(at.offset())) {
        doubts.raise(updater.header(), UNORDERED, now);
      }
    }
  }

  private void doubtAll(String reason, long now) {
    doubt(metric -> true, reason, now);
  }

  private void doubt(Predicate<MetricHeader> chosen, String reason, long now) {
    for (Updater<?> updater : updaters) {
      if (chosen.test(updater.header())) {
        doubts.raise(updater.header(), reason, now);
      }
    }
  }
}
