package dev.holdfast.topology;

import java.time.Duration;
import java.time.ZoneId;
import java.util.Collections;
import java.util.List;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Tumbling event-time windows. Without a zone they are aligned to the epoch in UTC. With one they
 * follow its calendar: a day runs from midnight to midnight, and a week starts on Monday.
 *
 * @param size a window's length; for months, 31 days for each
 * @param grace how long after its end a window still takes events
 * @param retention how long after its end a window is kept; at least the grace period
 * @param months the calendar months in a window, counted from January 1970; 0 for windows of the
 *     given size
 * @param zone null for none; months then follow UTC
 */
public record Windowing(
    Duration size, Duration grace, Duration retention, int months, @Nullable ZoneId zone) {
  private static final Duration MAX_SPAN = Duration.ofDays(36_500);
  private static final Duration MONTH = Duration.ofDays(31);
  private static final long DAY_MILLIS = Duration.ofDays(1).toMillis();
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
    if (months != 0 && !size.equals(MONTH.multipliedBy(months))) {
      throw new IllegalArgumentException("the size of a window of months must be 31 days for each");
    }
    if (zone != null && size.toMillis() % DAY_MILLIS != 0 && DAY_MILLIS % size.toMillis() != 0) {
      throw new IllegalArgumentException(
          "with a time zone, a window must be whole days, or divide a day evenly");
    }
  }

  /** Windows of one size, aligned to the epoch. */
  public Windowing(Duration size, Duration grace, Duration retention) {
    this(size, grace, retention, 0, null);
  }

  /** With a grace period of one window, and 30 windows retained. */
  public static Windowing of(Duration size) {
    return withDefaults(size, 0);
  }

  /** The same for calendar months: 1, or 3 for quarters, or 12 for years. */
  public static Windowing ofMonths(int months) {
    return withDefaults(MONTH.multipliedBy(months), months);
  }

  private static Windowing withDefaults(Duration size, int months) {
    return new Windowing(
        size,
        size,
        Collections.min(List.of(size.multipliedBy(RETAINED_WINDOWS), MAX_SPAN)),
        months,
        null);
  }

  public Windowing withZone(ZoneId zone) {
    return new Windowing(size, grace, retention, months, zone);
  }

  public Windowing withGraceAndRetention(Duration grace, Duration retention) {
    return new Windowing(size, grace, retention, months, zone);
  }
}
