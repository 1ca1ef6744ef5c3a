package dev.holdfast.topology.internal.metric;

import static org.assertj.core.api.Assertions.assertThat;

import dev.holdfast.serdes.Series;
import dev.holdfast.topology.Windowing;
import java.time.Duration;
import java.time.Instant;
import java.time.ZoneId;
import java.time.zone.ZoneOffsetTransition;
import java.util.List;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class CalendarWindowsTest {
  private static Windowing windowing(String size, String zone) {
    return (size.endsWith("mo")
            ? Windowing.ofMonths(Integer.parseInt(size.replace("mo", "")))
            : Windowing.of(Duration.parse(size)))
        .withZone(ZoneId.of(zone));
  }

  @ParameterizedTest
  @CsvSource(
      textBlock =
"""
P1D,  America/New_York,  2026-03-08T12:00:00Z, 2026-03-08T05:00:00Z, 2026-03-09T04:00:00Z
P1D,  America/New_York,  2026-11-02T04:59:59Z, 2026-11-01T04:00:00Z, 2026-11-02T05:00:00Z
P1D,  America/Sao_Paulo, 2018-11-04T12:00:00Z, 2018-11-04T03:00:00Z, 2018-11-05T02:00:00Z
P7D,  UTC,               2026-01-04T23:00:00Z, 2025-12-29T00:00:00Z, 2026-01-05T00:00:00Z
1mo,  UTC,               2024-02-29T12:00:00Z, 2024-02-01T00:00:00Z, 2024-03-01T00:00:00Z
1mo,  America/New_York,  2026-04-01T03:00:00Z, 2026-03-01T05:00:00Z, 2026-04-01T04:00:00Z
3mo,  UTC,               1969-11-15T00:00:00Z, 1969-10-01T00:00:00Z, 1970-01-01T00:00:00Z
12mo, Asia/Tokyo,        2025-12-31T15:00:00Z, 2025-12-31T15:00:00Z, 2026-12-31T15:00:00Z
PT1H, Asia/Kolkata,      2026-01-05T10:00:00Z, 2026-01-05T09:30:00Z, 2026-01-05T10:30:00Z
PT1H, America/New_York,  2026-11-01T06:30:00Z, 2026-11-01T06:00:00Z, 2026-11-01T07:00:00Z
PT6H, America/New_York,  2026-03-08T09:00:00Z, 2026-03-08T05:00:00Z, 2026-03-08T10:00:00Z
PT2H, America/New_York,  2026-03-08T07:30:00Z, 2026-03-08T07:00:00Z, 2026-03-08T08:00:00Z
""")
  void followsTheZonesCalendar(String size, String zone, Instant time, Instant start, Instant end) {
    WindowAssigner windows = new CalendarWindows(windowing(size, zone));
    assertThat(windows.windowEndingAt(windows.endOf(time.toEpochMilli())))
        .isEqualTo(new Series.Window(start, end));
  }

  @ParameterizedTest
  @ValueSource(strings = {"PT20M", "PT1H", "PT8H", "P1D", "P2D", "P14D", "1mo", "5mo"})
  void windowsTileTimeAroundEveryChangeOfTheClocks(String size) {
    for (String zone :
        List.of(
            "America/New_York",
            "America/Havana",
            "America/St_Johns",
            "Australia/Lord_Howe",
            "Pacific/Apia",
            "Africa/Casablanca")) {
      Windowing windowing = windowing(size, zone);
      for (ZoneOffsetTransition change : ZoneId.of(zone).getRules().getTransitions()) {
        for (long offset : new long[] {-3_600_000, -1, 0, 1, 1_800_000, 3_600_000}) {
          long time = change.getInstant().toEpochMilli() + offset;
          long start = new CalendarWindows(windowing).startOf(time);
          long end = new CalendarWindows(windowing).endOf(time);
          assertThat(time).as("%s at %s", zone, change).isBetween(start, end - 1);
          assertThat(new CalendarWindows(windowing).endOf(start))
              .as("%s at %s", zone, change)
              .isEqualTo(end);
          assertThat(new CalendarWindows(windowing).startOf(end - 1))
              .as("%s at %s", zone, change)
              .isEqualTo(start);
          assertThat(new CalendarWindows(windowing).startOf(end))
              .as("%s at %s", zone, change)
              .isEqualTo(end);
        }
      }
    }
  }
}
