package dev.holdfast.app.kafka;

import java.time.Duration;
import java.util.Map;
import java.util.function.Supplier;

/**
 * The streams' lags as of a moment ago. A lookup can take seconds, or hang with the brokers, so a
 * page never waits for one. Thread-safe.
 */
public final class RecentLags {
  private static final long REFRESH_NANOS = Duration.ofSeconds(2).toNanos();
  private static final long VALID_NANOS = Duration.ofSeconds(15).toNanos();

  private final Supplier<Map<String, Long>> lookup;
  private Map<String, Long> lags = Map.of();
  private long foundAt = System.nanoTime() - VALID_NANOS;
  private boolean isLookingUp;

  RecentLags(Supplier<Map<String, Long>> lookup) {
    this.lookup = lookup;
  }

  /**
   * By the stream's name. It is empty while nobody has asked lately, or the brokers do not answer.
   */
  public synchronized Map<String, Long> get() {
    long age = System.nanoTime() - foundAt;
    if (age > REFRESH_NANOS && !isLookingUp) {
      isLookingUp = true;
      Thread thread = new Thread(this::refresh, "lag-lookup");
      thread.setDaemon(true);
      thread.start();
    }
    return age < VALID_NANOS ? lags : Map.of();
  }

  private void refresh() {
    Map<String, Long> found = Map.of();
    try {
      found = lookup.get();
    } finally {
      set(found);
    }
  }

  private synchronized void set(Map<String, Long> found) {
    lags = found;
    foundAt = System.nanoTime();
    isLookingUp = false;
  }
}
