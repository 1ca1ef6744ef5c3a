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

  private final CatchUpClock caughtUp;

  /** Whether the position has changed since it was last stored. */
  boolean dirty;

  private Position(String topicId, long next, long verified, long caughtUpAt) {
    this.topicId = topicId;
    this.next = next;
    this.verified = verified;
    this.caughtUp = new CatchUpClock(caughtUpAt);
  }

  /** Starts as if every record below the offset had been read. */
  static Position at(long offset, LogState log) {
    Position position = new Position(log.topicId(), offset, offset, log.time());
    position.dirty = true;
    return position;
  }

  /** A position at the log's start, whichever offset that turns out to be when reading begins. */
  static Position unstarted() {
    return new Position("", 0, 0, 0);
  }

  boolean isUnstarted() {
    return topicId.isEmpty();
  }

  Position copy() {
    return new Position(topicId, next, verified, caughtUp.time);
  }

  /**
   * Moves past a record, and takes all offsets before it as verified. Only for a reader that fails
   * when offsets are gone, and so never skips a record silently.
   */
  void pass(long offset, LogState log) {
    if (isUnstarted()) {
      topicId = log.topicId();
      caughtUp.time = log.time();
    }
    next = offset + 1;
    verified = next;
    dirty = true;
  }

  /** Whether compaction may have dropped an unread tombstone. Each such loss is reported once. */
  boolean hasOutlastedTombstones(long tombstoneMillis, long now) {
    boolean hasOutlasted = !isUnstarted() && now - caughtUp.time > tombstoneMillis;
    caughtUp.time = hasOutlasted ? now : caughtUp.time;
    return hasOutlasted;
  }

  long next() {
    return next;
  }

  /** The first offset of which nothing is known. */
  long frontier() {
    return Math.max(next, verified);
  }

  boolean isIn(LogState log) {
    return log.topicId().equals(topicId);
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

  /**
   * Finds what happened to the log and the group's offset while the task was not running.
   *
   * @param skipsRecord whether the log holds a record between the frontier and the group's offset
   */
  Optional<Loss> resume(LogState log, boolean skipsRecord) {
    if (!isIn(log)) {
      topicId = log.topicId();
      return restartAt(0, log, Loss.REPLACED);
    }
    if (log.end() < next) {
      return restartAt(log.end(), log, Loss.TRUNCATED);
    }
    if (skipsRecord) {
      verifyTo(log.committed());
      return Optional.of(Loss.SKIPPED);
    }
    if (log.committedByTask() && log.committed() <= log.end() && !hasUnverifiedJump()) {
      // The task itself passed these offsets without meeting a record, so nothing is lost if they
      // have since expired.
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
   * @param passed the offset up to which the log had been read before its start was looked up
   * @param tombstoneMillis how long compaction keeps a tombstone
   */
  Optional<Loss> verify(LogState log, long passed, long tombstoneMillis) {
    Optional<Loss> loss = Optional.empty();
    if (log.start() > verified) {
      loss = Optional.of(Loss.EXPIRED);
    } else if (passed > verified && log.time() - caughtUp.time > tombstoneMillis) {
      loss = Optional.of(Loss.COMPACTED);
      caughtUp.time = log.time();
    }
    verifyTo(Math.max(passed, log.start()));
    return loss;
  }

  void noteEnd(LogState log, long tombstoneMillis) {
    dirty |= caughtUp.update(verified, log, tombstoneMillis);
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
    out.writeLong(caughtUp.time);
  }

  static Position read(DataInput in) throws IOException {
    return new Position(in.readUTF(), in.readLong(), in.readLong(), in.readLong());
  }
}
