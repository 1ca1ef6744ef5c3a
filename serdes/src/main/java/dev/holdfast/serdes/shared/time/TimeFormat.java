package dev.holdfast.serdes.shared.time;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import dev.holdfast.serdes.shared.Text;
import java.math.BigDecimal;
import java.math.RoundingMode;
import java.time.DateTimeException;
import java.time.Instant;
import java.time.LocalDate;
import java.time.LocalTime;
import java.time.ZoneId;
import java.time.format.DateTimeFormatter;
import java.time.format.DateTimeFormatterBuilder;
import java.time.format.ResolverStyle;
import java.time.temporal.ChronoField;
import java.time.temporal.TemporalAccessor;
import java.time.temporal.TemporalQueries;
import java.util.Locale;
import java.util.Map;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** How a field writes its times, as {@code times} gives it: a unit, or a pattern. Immutable. */
public final class TimeFormat {
  private static final Map<String, BigDecimal> MILLIS_BY_UNIT =
      Map.of(
          "days", new BigDecimal("86400000"),
          "s", new BigDecimal("1000"),
          "ms", BigDecimal.ONE,
          "us", new BigDecimal("0.001"),
          "ns", new BigDecimal("0.000001"));
  private static final Pattern COUNT =
      Pattern.compile("-?\\d{1,30}(\\.\\d{1,20})?([eE][+-]?\\d{1,2})?");
  private static final BigDecimal MAX_MILLIS = BigDecimal.valueOf(Long.MAX_VALUE);

  private final String name;
  private final @Nullable DateTimeFormatter pattern;

  private TimeFormat(String name, @Nullable DateTimeFormatter pattern) {
    this.name = name;
    this.pattern = pattern;
  }

  /** Throws an {@link IllegalArgumentException} unless it is a unit or a usable pattern. */
  public static TimeFormat of(String name) {
    if (MILLIS_BY_UNIT.containsKey(name)) {
      return new TimeFormat(name, null);
    }
    try {
      DateTimeFormatter pattern =
          new DateTimeFormatterBuilder()
              .parseCaseInsensitive()
              .appendPattern(name)
              .parseDefaulting(ChronoField.ERA, 1)
              .toFormatter(Locale.ENGLISH)
              .withResolverStyle(ResolverStyle.STRICT);
      TimeFormat format = new TimeFormat(name, pattern);
      // Formatting a sample and parsing it back catches mistakes such as mm for the month, or hh
      // without am or pm.
      String sample =
          pattern.format(Instant.parse("2026-11-23T15:47:58Z").atZone(ZoneId.of("UTC")));
      if (pattern
          .format(format.parse(pattern, sample).utc().atZone(ZoneId.of("UTC")))
          .equals(sample)) {
        return format;
      }
    } catch (IllegalArgumentException | DateTimeException e) {
      // Reported below.
    }
    throw new IllegalArgumentException(
        Text.quote(name)
            + " is neither s, ms, us, ns or days, nor a pattern with a year such as yyyyMM or dd/MM/yyyy HH:mm");
  }

  /**
   * Reads a time in this format. If the format is a unit, text that is not a number is read by
   * {@link Times}.
   *
   * @throws Rejection if the text is no such time
   */
  public ReadTime read(String written) {
    String text = written.strip();
    if (pattern == null) {
      return COUNT.matcher(text).matches() ? count(new BigDecimal(text)) : Times.read(text, null);
    }
    try {
      return text.endsWith("infinity") ? Times.read(text, null) : parse(pattern, text);
    } catch (DateTimeException | ArithmeticException e) {
      throw Times.refuse(text, "does not fit the pattern " + Text.quote(name));
    }
  }

  private ReadTime count(BigDecimal count) {
    BigDecimal millis = count.multiply(requireNonNull(MILLIS_BY_UNIT.get(name)));
    Instant time =
        Instant.ofEpochMilli(
            millis
                .min(MAX_MILLIS)
                .max(MAX_MILLIS.negate())
                .setScale(0, RoundingMode.FLOOR)
                .longValue());
    return new ReadTime(time, name.equals("days") ? ReadTime.Kind.LOCAL : ReadTime.Kind.ZONED);
  }

  /**
   * Parses the text. Parts that the pattern lacks default to January, the first of the month, and
   * midnight.
   */
  private ReadTime parse(DateTimeFormatter formatter, String text) {
    TemporalAccessor parts = formatter.parse(text);
    LocalDate date = parts.query(TemporalQueries.localDate());
    if (date == null) {
      boolean hasMonth = parts.isSupported(ChronoField.MONTH_OF_YEAR);
      date =
          LocalDate.of(
              parts.get(ChronoField.YEAR), hasMonth ? parts.get(ChronoField.MONTH_OF_YEAR) : 1, 1);
    }
    return ReadTime.of(
        date.atTime(requireNonNullElse(parts.query(TemporalQueries.localTime()), LocalTime.MIN)),
        parts.query(TemporalQueries.zone()));
  }
}
