package dev.holdfast.topology.internal.audit;

import static java.util.Objects.requireNonNull;

import dev.holdfast.topology.shared.LogScanner;
import dev.holdfast.topology.shared.Topics;
import java.time.Duration;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.errors.TimeoutException;
import org.jspecify.annotations.Nullable;

/** Compares one partition's stored {@link Position} with what the brokers report. */
final class PartitionAudit {
  /** The result of a lookup, and how far the log had been read before it. */
  private record Observation(long passed, LogState log) {}

  private final Brokers brokers;
  private final TopicPartition partition;
  private final int maxPartitions;
  private final Positions positions;
  private final Consumer<Loss> losses;
  private final Consumer<Missed> missed;
  private final Duration interval;
  private PeriodicLookup<Observation> lookups;

  /**
   * The lookup whose end offset the task must reach to count as caught up. A busy log's end keeps
   * moving, so the goal stays fixed until it is reached.
   */
  private @Nullable LogState goal;

  private long caughtUpAt;

  /** Null until the brokers have answered once. */
  private @Nullable Position position;

  private @Nullable LogState log;
  private long tombstoneMillis;
  private long lastDelivered = -1;
  private long frontierAtLastLookup = -1;
  private boolean partitionsAdded;

  /** The offset of the record that the last scan found. No scan runs until the task passes it. */
  private volatile long nextRecord = -1;

  PartitionAudit(
      Brokers brokers,
      TopicPartition partition,
      int maxPartitions,
      Positions positions,
      Duration interval,
      Consumer<Loss> losses,
      Consumer<Missed> missed) {
    this.missed = missed;
    this.interval = interval;
    this.brokers = brokers;
    this.partition = partition;
    this.maxPartitions = maxPartitions;
    this.positions = positions;
    this.losses = losses;
    this.lookups = newLookups();
  }

  private PeriodicLookup<Observation> newLookups() {
    return new PeriodicLookup<>("the offsets of " + partition, interval, this::lookUp);
  }

  private CompletableFuture<Observation> lookUp() {
    long frontier = requireNonNull(position).frontier();
    boolean idle = frontier == frontierAtLastLookup && frontier > nextRecord;
    frontierAtLastLookup = frontier;
    return brokers.inBackground(
        () -> {
          LogState found = brokers.stateOf(partition);
          // The task is never told of the markers and aborted records at the end of a quiet log.
          boolean hasTail = idle && found.start() <= frontier && frontier < found.end();
          if (!hasTail) {
            return new Observation(frontier, found);
          }
          LogScanner.Scan scan = brokers.scan(partition, frontier, found.end());
          nextRecord = scan.foundRecord() ? scan.emptyUpTo() : -1;
          return new Observation(scan.emptyUpTo(), found);
        });
  }

  /** Moves past a record, and returns whether it still has to be applied. */
  boolean advance(long offset) {
    Position current = position;
    if (current == null || offset <= lastDelivered) {
      // A running consumer goes back only when the log has changed under it.
      current = resume(current == null ? Optional.empty() : Optional.of(Loss.TRUNCATED));
    }
    lastDelivered = offset;
    return current.advance(offset);
  }

  /** Makes sure that any loss among the offsets passed so far has been reported. */
  void settle(long now) {
    Position current = position == null ? resume(Optional.empty()) : position;
    if (current.hasUnverifiedJump()) {
      LogState fresh = requireNonNull(log).withStart(brokers.startOf(partition), now);
      current.verify(fresh, current.next(), tombstoneMillis).ifPresent(losses);
    }
  }

  /** Notices what no record would show, such as new partitions, or a log that expired whole. */
  void watch(long now) {
    Position current = position == null ? resume(Optional.empty()) : position;
    if (caughtUpAt() == 0) {
      lookups.hurry();
    }
    Observation seen = lookups.poll(now).orElse(null);
    if (seen == null) {
      return;
    }
    checkPartitions(seen.log);
    if (current.isIn(seen.log)) {
      verify(current, seen.log, seen.passed);
    } else {
      resume(Optional.empty());
    }
  }

  /**
   * Handles added partitions. The first lookup that finds them puts the estimates in doubt, and the
   * next one stops the task.
   */
  private void checkPartitions(LogState found) {
    if (found.partitions() <= maxPartitions) {
      return;
    }
    if (partitionsAdded) {
      throw Topics.partitionsChanged(partition.topic(), found.partitions(), maxPartitions);
    }
    partitionsAdded = true;
    losses.accept(Loss.PARTITIONS_ADDED);
  }

  private Position resume(Optional<Loss> suspected) {
    tombstoneMillis = brokers.tombstoneMillis(partition.topic());
    LogState found = brokers.stateOf(partition);
    Position resumed = positions.byTopic.computeIfAbsent(partition.topic(), topic -> start(found));
    positions.pinKept();
    resumed.resume(found, skipsRecord(resumed, found)).or(() -> suspected).ifPresent(losses);
    verify(resumed, found, resumed.next());
    position = resumed;
    nextRecord = -1;
    // Discard any lookup that is under way, since it may describe the log from before this point.
    lookups = newLookups();
    return resumed;
  }

  /**
   * Whether the log holds a record between the stored position and the group's offset. A tool may
   * have moved the offset, or the changelog may have lost its tail.
   */
  private boolean skipsRecord(Position stored, LogState found) {
    long from = Math.max(stored.frontier(), found.start());
    if (!stored.isIn(found) || found.committed() <= from || found.committed() > found.end()) {
      return false;
    }
    LogScanner.Scan scan = brokers.scan(partition, from, found.committed());
    if (!scan.foundRecord() && scan.emptyUpTo() < found.committed()) {
      throw new TimeoutException("could not read " + partition + " up to the group's offset");
    }
    return scan.foundRecord();
  }

  private Position start(LogState found) {
    if (!positions.inherited) {
      // If the log does not have the committed offset, the consumer starts at the log's start.
      boolean retained = found.start() <= found.committed() && found.committed() <= found.end();
      long offset = retained ? found.committed() : found.start();
      if (offset > 0) {
        missed.accept(
            offset == found.start()
                ? brokers.deletedFrom(partition, found)
                : new Missed(found.time(), true));
      }
      return Position.at(offset, found);
    }
    if (found.committed() == LogState.NO_OFFSET && found.end() > 0 && !brokers.groupHadOffsets()) {
      // Most of the log is probably in the state, so reading it again would give a larger error.
      losses.accept(Loss.NO_POSITION);
      // Stop short of this run's own releases. A shard may have started before the combiner, and
      // the combiner needs that shard's full release.
      return Position.at(brokers.endBeforeOwnReleases(partition, found), found);
    }
    return Position.at(Math.max(0, found.committed()), found);
  }

  private void verify(Position current, LogState found, long passed) {
    log = found;
    current.verify(found, passed, tombstoneMillis).ifPresent(losses);
    current.noteEnd(found, tombstoneMillis);
    noteProgress(current);
    goal = goal == null || goal.end() > found.end() ? found : goal;
  }

  /**
   * The latest moment at which the log held nothing that is still unread, or 0 if none is known.
   */
  long caughtUpAt() {
    if (position != null) {
      noteProgress(position);
    }
    return caughtUpAt;
  }

  /** Whether records that were in the log when the task started are still unread. */
  boolean hasOldRecords() {
    // A gap of one offset is most likely a transaction marker.
    return caughtUpAt() == 0
        && goal != null
        && goal.end() - requireNonNull(position).frontier() > 1;
  }

  private void noteProgress(Position current) {
    if (goal != null && current.frontier() >= goal.end()) {
      caughtUpAt = goal.time();
      goal = null;
    }
  }
}
