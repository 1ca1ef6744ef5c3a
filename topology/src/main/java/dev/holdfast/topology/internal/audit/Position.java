package dev.holdfast.topology.internal.audit;

import java.io.DataInput;
import java.io.DataOutput;
import java.io.IOException;
import java.util.Optional;

/**
 * How far a task has read one partition, and whether it can have missed anything on the way.
 *
 * <p>Offsets jump over transaction markers and aborted records, so a jump alone proves nothing. It
 * is harmless if the log still held the offsets in between when the task passed them.
 *
 * <pre>
 * topic id (UTF) | next, verified, caught up at (longs)
 * </pre>
 */
final class Position {
  private String topicId;

  /** Records below this are in the state already. */
  private long next;

  /** Each offset below this was applied, held no record, or has been reported as lost. */
  private long verified;

  /** The task has read all that the log held at this time. */
  private long caughtUpAt;

  private long goal = Long.MAX_VALUE;
  private long goalTime;

  /** Whether storage lacks a change. */
  boolean dirty;

  private Position(String topicId, long next, long verified, long caughtUpAt) {
    this.topicId = topicId;
    this.next = next;
    this.verified = verified;
    this.caughtUpAt = caughtUpAt;
  }

  /** Starts at the offset. What the log has dropped by now is from before the state's time. */
  static Position at(long offset, LogState log) {
    Position position =
        new Position(log.topicId(), offset, Math.max(offset, log.start()), log.time());
    position.dirty = true;
    return position;
  }

  long next() {
    return next;
  }

  /** Moves past a record, unless the state holds it already. */
  boolean advance(long offset) {
    if (offset < next) {
      return false;
    }
    if (offset == verified) {
      verified++;
    }
    next = offset + 1;
    dirty = true;
    return true;
  }

  boolean hasUnverifiedJump() {
    return next > verified;
  }

  /** Finds what happened to the log and the group's offset while the task was not running. */
  Optional<Loss> resume(LogState log) {
    if (!log.topicId().equals(topicId)) {
      topicId = log.topicId();
      return restartAt(0, log, Loss.REPLACED);
    }
    if (log.end() < next) {
      return restartAt(log.end(), log, Loss.TRUNCATED);
    }
    if (log.committed() <= Math.max(next, verified)) {
      return Optional.empty();
    }
    if (!log.committedByTask()) {
      verifyTo(Math.min(log.committed(), log.end()));
      return Optional.of(Loss.SKIPPED);
    }
    if (!hasUnverifiedJump()) {
      // The task passed these without meeting a record, so they may expire at no loss.
      verifyTo(log.committed());
    }
    return Optional.empty();
  }

  private Optional<Loss> restartAt(long offset, LogState log, Loss loss) {
    next = offset;
    verified = Math.max(offset, log.start());
    dirty = true;
    return Optional.of(loss);
  }

  /**
   * Verifies the offsets that the task has passed.
   *
   * @param reached what {@link #next} was before the lookup
   * @param tombstoneMillis how long compaction keeps a tombstone
   */
  Optional<Loss> verify(LogState log, long reached, long tombstoneMillis) {
    if (!log.topicId().equals(topicId)) {
      return resume(log);
    }
    long passed = Math.max(reached, Math.min(log.committed(), log.end()));
    Optional<Loss> loss = Optional.empty();
    if (log.start() > verified) {
      loss = Optional.of(Loss.EXPIRED);
    } else if (passed > verified && log.time() - caughtUpAt > tombstoneMillis) {
      loss = Optional.of(Loss.COMPACTED);
      caughtUpAt = log.time();
    }
    verifyTo(Math.max(passed, log.start()));
    return loss;
  }

  /** A busy log's end keeps moving, so the task counts as caught up with an earlier lookup's. */
  void noteEnd(LogState log, long tombstoneMillis) {
    long time = verified >= log.end() ? log.time() : verified >= goal ? goalTime : caughtUpAt;
    // In coarse steps, so that an idle task seldom writes.
    if (time - caughtUpAt > tombstoneMillis / 100) {
      caughtUpAt = time;
      dirty = true;
    }
    if (verified >= goal || goal == Long.MAX_VALUE) {
      goal = log.end();
      goalTime = log.time();
    }
  }

  private void verifyTo(long offset) {
    if (offset > verified) {
      verified = offset;
      dirty = true;
    }
  }

  void write(DataOutput out) throws IOException {
    out.writeUTF(topicId);
    out.writeLong(next);
    out.writeLong(verified);
    out.writeLong(caughtUpAt);
  }

  static Position read(DataInput in) throws IOException {
    return new Position(in.readUTF(), in.readLong(), in.readLong(), in.readLong());
  }
}
