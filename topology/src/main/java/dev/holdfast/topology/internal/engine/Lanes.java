package dev.holdfast.topology.internal.engine;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElseGet;

import dev.holdfast.topology.internal.journal.JournaledState;
import dev.holdfast.topology.internal.messages.Progress;
import dev.holdfast.topology.internal.messages.ShardMessage.Stage;
import dev.holdfast.topology.internal.metric.Change;
import dev.holdfast.topology.internal.metric.KeyHistory;
import dev.holdfast.topology.internal.metric.ShardParts;
import dev.holdfast.topology.internal.metric.Updater;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Sorts a shard's metrics by the order in which they see events. The metrics that are up to date on
 * every shard share one {@link ShardWriter}. A metric that is being backfilled gets old events
 * between new ones, so it has a writer of its own. It joins the shared writer once it has caught
 * up, and every record from before that moment has been applied.
 */
final class Lanes {
  private static final long NOT_YET = Long.MAX_VALUE;

  private final ShardParts parts;
  private final ShardHeader header;
  private final Supplier<ShardWriter> writers;
  private final ShardWriter shared;

  /** By the metric's place in the stream's list; null if it shares. */
  private final @Nullable ShardWriter[] own;

  private final long[] inStepSince;
  private boolean hasOwn;

  /** By id, the histories that the next drain stores for the last time, or deletes if null. */
  private final Map<String, @Nullable KeyHistory> ended = new HashMap<>();

  Lanes(ShardParts parts, ShardHeader header, Supplier<ShardWriter> writers) {
    this.parts = parts;
    this.header = header;
    this.writers = writers;
    this.shared = writers.get();
    this.own = new ShardWriter[parts.updaters.size()];
    this.inStepSince = new long[own.length];
    Arrays.fill(inStepSince, NOT_YET);
    assign();
  }

  void apply(Change change, long timestamp, boolean inOrder, long now) {
    for (int metric = 0; hasOwn && metric < own.length; metric++) {
      ShardWriter writer = own[metric];
      if (writer != null && change.isFor(metric)) {
        apply(writer, change, timestamp, inOrder, now);
      }
    }
    // The shared writer sees every live event even while it has no metrics, so that its history is
    // complete when a metric joins it.
    if (change.isLive() || shared.takes(change)) {
      apply(shared, change, timestamp, inOrder, now);
    }
  }

  private static void apply(
      ShardWriter writer, Change change, long timestamp, boolean inOrder, long now) {
    if (change.update().isTruncate()) {
      writer.truncate(change, inOrder, now);
    } else {
      writer.apply(change, timestamp, now);
    }
  }

  void resetFormerKey(Change change, String formerKey, long timestamp, long now) {
    all()
        .filter(writer -> writer.takes(change))
        .forEach(writer -> writer.resetFormerKey(change, formerKey, timestamp, now));
  }

  private Stream<ShardWriter> all() {
    return Stream.concat(Arrays.stream(own).filter(Objects::nonNull), Stream.of(shared));
  }

  /** Call it when a stage has changed, once the shared history has been restored. */
  void review() {
    List<Generation> running = header.generations.running();
    for (int metric = 0; metric < own.length; metric++) {
      if (running.get(metric).lag() != Progress.Lag.NONE) {
        running.get(metric).leave(header.order);
        inStepSince[metric] = NOT_YET;
      }
    }
    assign();
    for (Generation generation : header.generations.known()) {
      if (generation.needsHistory && shared.keyOrder != null) {
        int metric = running.indexOf(generation);
        KeyHistory copy = requireNonNull(historyOf(metric < 0 ? writers.get() : own[metric]));
        copy.copyFrom(shared.keyOrder.history);
        ended.put(idOf(generation), copy);
      }
      generation.needsHistory = false;
    }
    histories().forEach(history -> history.noteOriginsOf(requireNonNull(sharedHistory())));
  }

  private void assign() {
    List<Updater<?>> sharing = new ArrayList<>();
    for (int metric = 0; metric < own.length; metric++) {
      SourceOrder order = header.generations.running().get(metric).order;
      if (order == null) {
        own[metric] = null;
        sharing.add(parts.updaters.get(metric));
      } else {
        ShardWriter writer = requireNonNullElseGet(own[metric], writers);
        writer.setMetrics(List.of(parts.updaters.get(metric)), order);
        own[metric] = writer;
      }
    }
    shared.setMetrics(sharing, header.order);
    hasOwn = sharing.size() < own.length;
  }

  /** Every record that was produced before this moment has reached the metrics that are in step. */
  void settle(long moment, long now) {
    if (shared.keyOrder != null) {
      shared.keyOrder.history.settle(moment);
    }
    for (int metric = 0; metric < own.length; metric++) {
      Generation generation = header.generations.running().get(metric);
      if (own[metric] == null || generation.lag() != Progress.Lag.NONE) {
        continue;
      }
      inStepSince[metric] = Math.min(inStepSince[metric], now);
      if (inStepSince[metric] < moment) {
        generation.order = null;
        ended.put(idOf(generation), null);
        header.markDirty();
        assign();
      }
    }
  }

  List<KeyHistory> histories() {
    return all().flatMap(writer -> Stream.ofNullable(historyOf(writer))).toList();
  }

  private static @Nullable KeyHistory historyOf(@Nullable ShardWriter writer) {
    return writer == null || writer.keyOrder == null ? null : writer.keyOrder.history;
  }

  @Nullable KeyHistory sharedHistory() {
    return historyOf(shared);
  }

  /** The entry to restore a running metric's own history into. */
  @Nullable KeyHistory openHistory(int metric) {
    assign();
    return historyOf(own[metric]);
  }

  private static String idOf(Generation generation) {
    return generation.prefix() + generation.id.metric() + KeyHistory.ID;
  }

  void drain(JournaledState.Changes changes) {
    if (header.generations.hasDeleted) {
      header.generations.known().stream()
          .filter(generation -> generation.stage() == Stage.DELETED)
          .forEach(generation -> ended.put(idOf(generation), null));
    }
    ended.forEach(
        (id, history) -> {
          if (history == null) {
            changes.delete(id);
          } else {
            changes.save(id, history);
          }
        });
    ended.clear();
    for (int metric = 0; metric < own.length; metric++) {
      KeyHistory history = historyOf(own[metric]);
      if (history != null) {
        changes.save(idOf(header.generations.running().get(metric)), history);
      }
    }
    if (shared.keyOrder != null) {
      changes.save(KeyHistory.ID, shared.keyOrder.history);
    }
  }
}
