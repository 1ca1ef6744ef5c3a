package dev.holdfast.topology.internal.metric;

import static java.util.Objects.requireNonNullElse;
import static java.util.stream.Collectors.toMap;

import dev.holdfast.serdes.Series;
import dev.holdfast.topology.Windowing;
import java.time.Duration;
import java.time.ZoneId;
import java.time.ZoneOffset;
import java.util.List;
import java.util.Map;
import java.util.function.UnaryOperator;
import org.jspecify.annotations.Nullable;

/**
 * The labels and windows of a metric's series, by which a ratio matches those of two metrics.
 *
 * @param windowing null for none
 */
public record SeriesShape(List<String> labels, @Nullable Windowing windowing) {
  private static final long DAY_MILLIS = Duration.ofDays(1).toMillis();

  /** Whether each of its series lies within exactly one of the other's. */
  public boolean isWithin(SeriesShape other) {
    return labels.containsAll(other.labels)
        && (other.windowing == null || (windowing != null && divides(windowing, other.windowing)));
  }

  private static boolean divides(Windowing small, Windowing large) {
    if (!zoneOf(small).equals(zoneOf(large))) {
      return false;
    }
    if (small.months() > 0) {
      return large.months() > 0 && large.months() % small.months() == 0;
    }
    long size = small.size().toMillis();
    long largeSize = large.size().toMillis();
    if (DAY_MILLIS % size == 0) {
      return largeSize % size == 0;
    }
    // With a zone, weeks start on Monday, and all other windows count from the epoch.
    return large.months() == 0
        && largeSize % size == 0
        && startsOnMonday(small) == startsOnMonday(large);
  }

  private static ZoneId zoneOf(Windowing windowing) {
    return requireNonNullElse(windowing.zone(), ZoneOffset.UTC).normalized();
  }

  private static boolean startsOnMonday(Windowing windowing) {
    return windowing.zone() != null && windowing.size().toMillis() % (7 * DAY_MILLIS) == 0;
  }

  /**
   * Maps a series of a shape that {@link #isWithin} this one to the series of the named metric that
   * it lies within.
   */
  public UnaryOperator<Series> enclosing(String metric) {
    WindowAssigner windows = windowing == null ? null : WindowClock.assignerOf(windowing);
    return series -> {
      Series.Window own = series.window();
      return new Series(
          metric,
          labelsOf(series, labels),
          windows == null || own == null
              ? null
              : windows.windowEndingAt(windows.endOf(own.start().toEpochMilli())));
    };
  }

  /** The chosen ones among the series' labels. */
  public static Map<String, String> labelsOf(Series series, List<String> chosen) {
    return chosen.stream()
        .collect(toMap(label -> label, label -> series.group().getOrDefault(label, "")));
  }
}
