package dev.holdfast.topology.internal.metric;

import java.time.Duration;

/**
 * Holds back a table's horizon while rows are still arriving for the windows that the new horizon
 * would expire. A snapshot comes in key order, so its old rows are spread all through it.
 */
final class HorizonDelay {
  private static final long CALM_MILLIS = 3000;

  /** Windows must expire in the end, even in a table whose old rows never stop changing. */
  private static final long MAX_MILLIS = Duration.ofHours(1).toMillis();

  private boolean waiting;
  private boolean sawOldRow;
  private long waitingSince;
  private long calmSince;

  void onOldRow() {
    sawOldRow = true;
  }

  /** Whether the horizon may move now. Call it at each tick at which the horizon could move. */
  boolean isOver(long now) {
    if (!waiting) {
      waitingSince = now;
    }
    if (!waiting || sawOldRow) {
      calmSince = now;
    }
    sawOldRow = false;
    waiting = now - calmSince < CALM_MILLIS && now - waitingSince < MAX_MILLIS;
    return !waiting;
  }
}
