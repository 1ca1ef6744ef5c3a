package dev.holdfast.topology.internal.audit;

import java.time.Duration;

/**
 * The latest time at which the log held nothing that the task has not read since. Compaction can
 * have dropped an unread tombstone only if that time is longer ago than tombstones are kept.
 */
final class CatchUpClock {
  private static final long MAX_STEP_MILLIS = Duration.ofHours(1).toMillis();

  long time;

  /** A busy log's end keeps moving, so the task aims for where an earlier lookup found it. */
  private long goal = -1;

  private long goalTime;

  CatchUpClock(long time) {
    this.time = time;
    this.goalTime = time;
  }

  /** Returns whether the clock moved. It takes coarse steps, so that an idle task seldom writes. */
  boolean update(long readUpTo, LogState log, long tombstoneMillis) {
    long reached = time;
    if (readUpTo >= goal) {
      reached = readUpTo >= log.end() ? log.time() : goalTime;
      goal = log.end();
      goalTime = log.time();
    }
    if (reached - time <= Math.min(tombstoneMillis / 100, MAX_STEP_MILLIS)) {
      return false;
    }
    time = reached;
    return true;
  }
}
