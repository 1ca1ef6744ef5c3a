package dev.holdfast.formats.internal;

import java.time.Duration;

/** Allows ten of something a second, after a burst. Not thread-safe. */
final class Ration {
  private static final long NANOS_EACH = Duration.ofMillis(100).toNanos();
  private static final int BURST = 50;

  /** When all that was spent will have been paid for. */
  private long paidAt = System.nanoTime();

  boolean isLeft(long now) {
    return paidAt - now < BURST * NANOS_EACH;
  }

  void spend(long now) {
    paidAt = (paidAt - now > 0 ? paidAt : now) + NANOS_EACH;
  }
}
