package dev.holdfast.topology;

import java.time.Duration;
import java.util.Collections;
import java.util.List;
import java.util.stream.Stream;

/**
 * Tumbling event-time windows, aligned to the epoch in UTC.
 *
 * @param grace how long after its end a window still takes events
 * @param retention how long after its end a window is kept; at least the grace period
 */
public record Windowing(Duration size, Duration grace, Duration retention) {
  private static final Duration MAX_SPAN = Duration.ofDays(36_500);
  private static final int RETAINED_WINDOWS = 30;

  public Windowing {
    if (size.toMillis() < 1
        || grace.isNegative()
        || Stream.of(size, retention).anyMatch(span -> span.compareTo(MAX_SPAN) > 0)) {
      throw new IllegalArgumentException(
          "a window must be at least 1ms, grace not negative, and window and retention at most 100 years");
    }
    if (retention.compareTo(grace) < 0) {
      throw new IllegalArgumentException("retention must be at least as long as grace");
    }
  }

  /** With a grace period of one window, and 30 windows retained. */
  public static Windowing of(Duration size) {
    return new Windowing(
        size, size, Collections.min(List.of(size.multipliedBy(RETAINED_WINDOWS), MAX_SPAN)));
  }
}
