package dev.holdfast.app.config;

import dev.holdfast.serdes.shared.Text;
import dev.holdfast.topology.Windowing;
import java.time.DateTimeException;
import java.time.Duration;
import java.time.ZoneId;
import java.util.Collections;
import java.util.List;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Reads a metric's window, and the settings that go with it. */
public final class WindowSettings {
  static final List<String> FIELDS = List.of("window", "timezone", "grace", "retention");

  static final String ZONE_FORM = "a zone such as UTC, Europe/Lisbon or +05:30";
  private static final Pattern MONTHS = Pattern.compile("(\\d{1,4}) ?(mo|y)");
  private static final String FORM = "a duration such as 5m, 1h, 1d, 1w, 1mo or 1y";

  private WindowSettings() {}

  static Optional<Windowing> read(Section metric) {
    if (FIELDS.stream().noneMatch(metric::has)) {
      return Optional.empty();
    }
    Windowing sized =
        metric.required(
            "window", (section, name) -> section.parsed(name, FORM, WindowSettings::window));
    Windowing defaults =
        metric
            .parsed("timezone", ZONE_FORM, WindowSettings::zone)
            .map(sized::withZone)
            .orElse(sized);
    // Grace must not exceed retention. If only one of them is set, the other's default is moved to
    // fit.
    Optional<Duration> retention = span(metric, "retention");
    Duration grace =
        span(metric, "grace")
            .orElse(Collections.min(List.of(defaults.grace(), retention.orElse(defaults.grace()))));
    return Optional.of(
        defaults.withGraceAndRetention(
            grace, retention.orElse(Collections.max(List.of(defaults.retention(), grace)))));
  }

  /** Throws {@link IllegalArgumentException} for text that is not a window's length. */
  public static Windowing window(String text) {
    int months = months(text);
    return months > 0 ? Windowing.ofMonths(months) : Windowing.of(Durations.parse(text));
  }

  /** Throws {@link IllegalArgumentException} for an unknown zone. */
  public static ZoneId zone(String text) {
    try {
      return ZoneId.of(text);
    } catch (DateTimeException e) {
      throw new IllegalArgumentException(
          "unknown time zone " + Text.quote(text) + "; write it as UTC, Europe/Lisbon or +05:30",
          e);
    }
  }

  /** A span has no start to count months from, so a month is 31 days and a year 365. */
  static Optional<Duration> span(Section metric, String name) {
    return metric.parsed(
        name,
        FORM,
        text -> {
          int months = months(text);
          return months > 0
              ? Duration.ofDays(months / 12 * 365L + months % 12 * 31L)
              : Durations.parse(text);
        });
  }

  /** The months in text such as 3mo or 1y, or 0 if the text has another form. */
  private static int months(String text) {
    Matcher parts = MONTHS.matcher(text);
    return parts.matches()
        ? Integer.parseInt(parts.group(1)) * (parts.group(2).equals("y") ? 12 : 1)
        : 0;
  }
}
