package dev.holdfast.formats.internal;

import java.time.Duration;

/** A rate limiter that allows ten actions a second, and a burst of 50. Not thread-safe. */
final class Ration {
  private static final long NANOS_EACH = Duration.ofMillis(100).toNanos();
  private static final int BURST = 50;

  /** The time at which the ration will be full again. */
  private long paidAt = System.nanoTime();

  boolean isLeft(long now) {
    return paidAt - now < BURST * NANOS_EACH;
  }

  void spend(long now) {
    paidAt = (paidAt - now > 0 ? paidAt : now) + NANOS_EACH;
  }
}
