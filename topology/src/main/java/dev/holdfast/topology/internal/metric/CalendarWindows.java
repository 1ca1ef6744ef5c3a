package dev.holdfast.topology.internal.metric;

import static java.util.Objects.requireNonNullElse;

import dev.holdfast.topology.Windowing;
import java.time.DayOfWeek;
import java.time.Duration;
import java.time.Instant;
import java.time.LocalDate;
import java.time.ZoneId;
import java.time.ZoneOffset;
import java.time.temporal.ChronoUnit;
import java.time.temporal.TemporalAdjusters;
import java.time.zone.ZoneOffsetTransition;

/**
 * Windows that follow a zone's calendar and clock. It remembers the last one, so it is not
 * thread-safe.
 */
final class CalendarWindows implements WindowAssigner {
  private static final long DAY_MILLIS = Duration.ofDays(1).toMillis();
  private static final LocalDate EPOCH = LocalDate.EPOCH;
  private static final LocalDate A_MONDAY =
      EPOCH.with(TemporalAdjusters.previous(DayOfWeek.MONDAY));

  private final ZoneId zone;
  private final long size;
  private final int months;
  private long start;
  private long end;

  CalendarWindows(Windowing windowing) {
    this.zone = requireNonNullElse(windowing.zone(), ZoneOffset.UTC);
    this.size = windowing.size().toMillis();
    this.months = windowing.months();
  }

  @Override
  public long startOf(long time) {
    find(time);
    return start;
  }

  @Override
  public long endOf(long time) {
    find(time);
    return end;
  }

  private void find(long time) {
    if (start <= time && time < end) {
      return;
    }
    if (size < DAY_MILLIS) {
      start = boundaryAtOrBefore(time);
      end = boundaryAfter(time);
    } else if (months > 0) {
      findDates(time, EPOCH, ChronoUnit.MONTHS, months);
    } else {
      long days = size / DAY_MILLIS;
      findDates(time, days % 7 == 0 ? A_MONDAY : EPOCH, ChronoUnit.DAYS, days);
    }
  }

  private void findDates(long time, LocalDate origin, ChronoUnit unit, long units) {
    LocalDate date = LocalDate.ofInstant(Instant.ofEpochMilli(time), zone);
    // Starting a window early also covers a clock that is set back across midnight.
    LocalDate next =
        origin.plus(Math.floorDiv(unit.between(origin, date), units) * units - units, unit);
    do {
      start = next.atStartOfDay(zone).toInstant().toEpochMilli();
      next = next.plus(units, unit);
      end = next.atStartOfDay(zone).toInstant().toEpochMilli();
    } while (end <= time);
  }

  /** A window starts whenever the local clock shows a multiple of the size, or jumps over one. */
  private long boundaryAtOrBefore(long time) {
    long even = time - sinceMultiple(time);
    ZoneOffsetTransition change =
        zone.getRules().previousTransition(Instant.ofEpochMilli(time + 1));
    if (change == null || even >= change.getInstant().toEpochMilli()) {
      return even;
    }
    long at = change.getInstant().toEpochMilli();
    boolean jumpsOver = change.isGap() && sinceMultiple(at) <= change.getDuration().toMillis();
    return jumpsOver ? at : boundaryAtOrBefore(at - 1);
  }

  private long boundaryAfter(long time) {
    long even = time - sinceMultiple(time) + size;
    ZoneOffsetTransition change = zone.getRules().nextTransition(Instant.ofEpochMilli(time));
    if (change == null || even < change.getInstant().toEpochMilli()) {
      return even;
    }
    long at = change.getInstant().toEpochMilli();
    return boundaryAtOrBefore(at) == at ? at : boundaryAfter(at);
  }

  private long sinceMultiple(long time) {
    long offset = zone.getRules().getOffset(Instant.ofEpochMilli(time)).getTotalSeconds() * 1000L;
    return Math.floorMod(time + offset, size);
  }
}
