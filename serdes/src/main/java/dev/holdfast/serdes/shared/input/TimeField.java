package dev.holdfast.serdes.shared.input;

import dev.holdfast.serdes.InputMapping;
import dev.holdfast.serdes.shared.Names;
import dev.holdfast.serdes.shared.Notice;
import dev.holdfast.serdes.shared.Notices;
import dev.holdfast.serdes.shared.Text;
import dev.holdfast.serdes.shared.time.ReadTime;
import dev.holdfast.serdes.shared.time.TimeFormat;
import dev.holdfast.serdes.shared.time.Times;
import java.time.Instant;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** Reads the times of one field, and tells when a guess at their unit is not to be trusted. */
final class TimeField {
  private static final String DOUBT =
      "The unit of a time was guessed from its size, and the guess may be wrong; give the unit under input.times.";

  // A count of seconds in this range has ten digits, which is from 2001 to 2286.
  private static final long FIRST_USUAL = 1_000_000_000L;
  static final long LAST_USUAL = 9_999_999_999L;

  /** Below this, a count of seconds is before March 1973. */
  private static final long SMALL = 100_000_000L;

  /**
   * The year 9999 often stands for "never". Its count of seconds, misread as milliseconds, falls in
   * January 1978, between these two instants.
   */
  private static final Instant FIRST_OF_9999 = Instant.ofEpochMilli(253_370_764_800L);

  private static final Instant LAST_OF_9999 = Instant.ofEpochMilli(253_402_387_200L);

  /**
   * Numbers of up to seven digits. As days since 1970 they cover every date to the year 9999, and
   * as seconds they all fall early in 1970.
   */
  private static final Pattern DAYS = Pattern.compile("[1-9]\\d{0,6}");

  private final Field field;
  private final InputMapping mapping;
  private final Notices notices;
  private final @Nullable TimeFormat format;
  private boolean awaitsLocalTime;
  private ReadTime.@Nullable Kind firstUnit;
  private boolean sawOtherUnit;
  private boolean sawEarlyTime;

  TimeField(Field field, InputMapping mapping, Notices notices, boolean needsZone) {
    this.field = field;
    this.mapping = mapping;
    this.notices = notices;
    String given = Names.find(mapping.times(), field.name());
    this.format = given == null ? null : TimeFormat.of(given);
    this.awaitsLocalTime = needsZone && !mapping.hasZone();
  }

  /** Takes a value from a row, and throws a {@link Rejection} unless it is a time. */
  ReadTime read(Object value) {
    ReadTime time = value instanceof ReadTime known ? known : parse(value);
    if (awaitsLocalTime && time.kind() == ReadTime.Kind.LOCAL) {
      awaitsLocalTime = false;
      raise(
          Notice.Kind.NO_ZONE,
          "has times with no zone, which are read as UTC, while a window goes by another timezone. Say which zone they are in with zone under input");
    }
    return time;
  }

  private ReadTime parse(Object value) {
    if (format != null) {
      return format.read(Row.textOf(field, value));
    }
    if (value instanceof Long count && count >= SMALL) {
      return Times.read(count);
    }
    String text = Row.textOf(field, value);
    if (mapping.isTable() && text.length() < 8 && DAYS.matcher(text).matches()) {
      throw field.reject(
          "the time "
              + Text.quote(text)
              + " could be seconds, or days as Debezium writes a date; give its unit under input.times, or set value.converter.schemas.enable to true");
    }
    return Times.read(text, null);
  }

  /**
   * Checks a time whose unit was guessed from its size. Returns why the guess may be wrong, or
   * null.
   */
  @Nullable String doubtOf(ReadTime time) {
    long seconds = time.utc().getEpochSecond();
    if (time.utc().equals(Instant.EPOCH)) {
      return null;
    }
    firstUnit = firstUnit == null ? time.kind() : firstUnit;
    sawOtherUnit |= time.kind() != firstUnit;
    sawEarlyTime |= seconds < FIRST_USUAL;
    // A table's column has one unit, so mixed units mean a wrong guess. Producers of events may
    // each use their own unit, so there a mix is suspect only once a time falls before 2001.
    if (sawOtherUnit && (mapping.isTable() || sawEarlyTime)) {
      return doubt("has numbers whose sizes imply different units");
    }
    if (seconds > LAST_USUAL) {
      return doubt(
          "has a number that is either past the year 2286, or before 1974 in a finer unit");
    }
    if (seconds >= FIRST_USUAL) {
      return null;
    }
    if (time.kind() != ReadTime.Kind.SECONDS
        && !time.utc().isBefore(FIRST_OF_9999)
        && !time.utc().isAfter(LAST_OF_9999)) {
      return doubt("has a number that is either in 1978, or in 9999 in a coarser unit");
    }
    if (seconds < SMALL) {
      raiseUnit("has small numbers, which are read as seconds and so fall before 1974");
    }
    return null;
  }

  private String doubt(String problem) {
    raiseUnit(problem);
    return DOUBT;
  }

  private void raiseUnit(String problem) {
    raise(
        Notice.Kind.TIME_UNIT,
        problem + ". Give its unit (s, ms, us, ns or days) or its pattern with times under input");
  }

  private void raise(Notice.Kind kind, String problem) {
    notices.raise(
        kind, field.name(), () -> "the field " + Text.quote(field.name()) + " " + problem);
  }
}
