package dev.holdfast.serdes.shared.time;

import static java.util.Objects.requireNonNullElse;

import dev.holdfast.serdes.shared.Rejection;
import dev.holdfast.serdes.shared.Text;
import java.math.BigDecimal;
import java.time.DateTimeException;
import java.time.Instant;
import java.time.LocalDate;
import java.time.Month;
import java.time.ZoneOffset;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** Reads times as people and programs write them, and refuses those that could mean two things. */
public final class Times {
  /** How to read a date such as 01/02/2026. */
  public enum DateOrder {
    DMY,
    MDY
  }

  private static final Pattern EPOCH =
      Pattern.compile("-?\\d{1,19}(\\.\\d{1,9})?([eE]\\+?\\d{1,2})?");
  private static final List<ReadTime.Kind> UNITS =
      List.of(
          ReadTime.Kind.SECONDS,
          ReadTime.Kind.MILLISECONDS,
          ReadTime.Kind.MICROSECONDS,
          ReadTime.Kind.NANOSECONDS);
  private static final Pattern MONTH = Pattern.compile("(19|20)\\d\\d(0[1-9]|1[0-2])");

  /**
   * An infinite time: PostgreSQL's word, or the two numbers that Debezium writes for it in any
   * unit.
   */
  private static final Pattern INFINITE =
      Pattern.compile("(?i)[+-]?infinity|9223372036825200000|-9223372036832400000");

  private static final String NAME_IT =
      "; give the field's unit or pattern under input.times, or write it as 2026-01-05T10:00:00Z";
  private static final Pattern COMPACT =
      Pattern.compile("((?:19|20)\\d\\d)(\\d\\d)(\\d\\d)(?:T?(\\d\\d)(\\d\\d)(\\d\\d)?Z?)?");

  private static final Pattern SPELLED =
      Pattern.compile(
          """
      (?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,?\\ +)?
      (?<a>\\d{1,4}|[a-z]{3,9}) (?:st|nd|rd|th)? (?<separator>[-/.\\ ])\\ *
      (?<b>\\d{1,2}|[a-z]{3,9}) (?:st|nd|rd|th)? [-/.,\\ ]+
      (?<c>\\d{1,4})
      (?: (?:t|,?\\ +(?:at\\ )?) (?<hour>\\d{1,2}) : (?<minute>\\d\\d) (?: :(?<second>\\d\\d) (?:[.,](?<fraction>\\d{1,9}))? )?
          \\h*(?<half>[ap]m)? \\ *(?<utc>z|utc|gmt)? (?<offset>[+-]\\d\\d(?::?\\d\\d)?)? (?:(?<=z|[+-]\\d\\d:\\d\\d)\\[[^]]+])? )?
      """,
          Pattern.COMMENTS);

  /**
   * Forms that logs and Go write, each with a replacement that makes the text match {@link
   * #SPELLED}.
   */
  private static final List<Map.Entry<Pattern, String>> REWRITES =
      List.of(
          Map.entry(Pattern.compile("^\\[(.*)]$"), "$1"),
          // 2026-01-05Z
          Map.entry(Pattern.compile("^(\\d{4}-\\d\\d-\\d\\d)(z|[+-]\\d\\d:\\d\\d)$"), "$1t00:00$2"),
          // 05/Jan/2026:10:00:00 +0000
          Map.entry(Pattern.compile("^(\\d+/[a-z]+/\\d{4}):"), "$1 "),
          // 2026-01-05 10:00:00 +0100 CET m=+0.01, where the offset makes the zone's name needless
          Map.entry(
              Pattern.compile("([+-]\\d{4}) (?:[a-z]{2,5}|[+-]\\d+|\\([a-z ]+\\))(?: m=\\S+)?$"),
              "$1"),
          // Mon Jan  5 10:00:00 UTC 2026
          Map.entry(
              Pattern.compile("^([a-z]+ [a-z]+) +(\\d+) (\\d+:.*) (\\d{4})$"), "$1 $2 $4 $3"));

  /** The longest text that is read as a time. The limit also bounds the patterns' backtracking. */
  private static final int MAX_CHARS = 100;

  /** The year 9999 has then ended in every zone. */
  private static final Instant LATEST = Instant.parse("+10000-01-02T00:00:00Z");

  private Times() {}

  /**
   * Reads the text by its form. A count from 1970 is read by its size.
   *
   * @throws Rejection if it cannot be read with certainty
   */
  public static ReadTime read(String text, @Nullable DateOrder order) {
    ReadTime common = CommonTimes.read(text);
    return common != null ? common : readAnyForm(text, order);
  }

  /** The same for a count that is known to be a whole number. */
  public static ReadTime read(long count) {
    ReadTime common = CommonTimes.sinceEpoch(count);
    return common != null ? common : readAnyForm(Long.toString(count), null);
  }

  static ReadTime readAnyForm(String text, @Nullable DateOrder order) {
    String plain = text.strip();
    if (plain.length() > MAX_CHARS) {
      throw refuse(text, "is too long to be one");
    }
    if (INFINITE.matcher(plain).matches()) {
      return plain.startsWith("-") ? ReadTime.MINUS_INFINITY : ReadTime.INFINITY;
    }
    try {
      Matcher compact = COMPACT.matcher(plain);
      if (compact.matches()) {
        String form =
            compact.group(4) == null
                ? "$1-$2-$3T00:00"
                : compact.group(6) == null ? "$1-$2-$3T$4:$5" : "$1-$2-$3T$4:$5:$6";
        return spelled(compact.replaceFirst(form) + (plain.endsWith("Z") ? "Z" : ""), null);
      }
      ReadTime time = EPOCH.matcher(plain).matches() ? sinceEpoch(plain) : spelled(plain, order);
      if (time.utc().isAfter(LATEST)) {
        throw refuse(text, "is past the year 9999");
      }
      return time;
    } catch (DateTimeException | ArithmeticException | NumberFormatException e) {
      throw refuse(text, "is no real date and time");
    }
  }

  /** From 1973 to 5138, the size of the number tells seconds from milliseconds and finer units. */
  private static ReadTime sinceEpoch(String text) {
    BigDecimal count = new BigDecimal(text);
    double size = count.doubleValue();
    if (size < 0) {
      throw refuse(text, "is before 1970, where its size does not tell its unit" + NAME_IT);
    }
    if (size >= 10_000 && size < 60_000) {
      throw refuse(
          text, "could be seconds, or days as spreadsheets and databases count them" + NAME_IT);
    }
    if (MONTH.matcher(text).matches()) {
      throw refuse(text, "could be seconds, or a year and a month" + NAME_IT);
    }
    int unit = size < 1e11 ? 0 : size < 1e14 ? 1 : size < 1e17 ? 2 : 3;
    return new ReadTime(
        Instant.ofEpochMilli(count.movePointRight(3 - 3 * unit).toBigInteger().longValueExact()),
        UNITS.get(unit));
  }

  private static ReadTime spelled(String text, @Nullable DateOrder order) {
    String lower = text.toLowerCase(Locale.ROOT);
    Matcher parts = SPELLED.matcher(lower);
    if (!parts.matches() && !parts.reset(rewritten(lower)).matches()) {
      throw refuse(
          text,
          "cannot be read; write it as 2026-01-05T10:00:00Z, or as epoch seconds or milliseconds, or give its pattern under input.times");
    }
    int hour = number(parts.group("hour"));
    if (parts.group("half") != null && hour <= 12) {
      hour = hour % 12 + (parts.group("half").equals("pm") ? 12 : 0);
    }
    int nanos =
        number((requireNonNullElse(parts.group("fraction"), "") + "000000000").substring(0, 9));
    boolean hasZone = parts.group("offset") != null || parts.group("utc") != null;
    return ReadTime.of(
        date(text, parts, order)
            .atTime(hour, number(parts.group("minute")), number(parts.group("second")), nanos),
        hasZone ? ZoneOffset.of(requireNonNullElse(parts.group("offset"), "Z")) : null);
  }

  private static String rewritten(String text) {
    String result = text;
    for (Map.Entry<Pattern, String> rewrite : REWRITES) {
      result = rewrite.getKey().matcher(result).replaceFirst(rewrite.getValue());
    }
    return result;
  }

  private static LocalDate date(String text, Matcher parts, @Nullable DateOrder order) {
    String a = parts.group("a");
    String b = parts.group("b");
    String c = parts.group("c");
    if (a.length() == 4 && !isWord(a)) {
      return LocalDate.of(number(a), month(b), number(c));
    }
    if (c.length() != 4) {
      throw refuse(text, "needs a year of four digits");
    }
    boolean dayFirst;
    if (isWord(a) || isWord(b)) {
      dayFirst = isWord(b);
    } else if (order != null) {
      dayFirst = order == DateOrder.DMY;
    } else if (parts.group("separator").equals(".")
        || number(a) > 12
        || number(b) > 12
        || number(a) == number(b)) {
      // Nobody writes the month first with dots.
      dayFirst = number(b) <= 12;
    } else {
      throw new Rejection(
          Rejection.Reason.BAD_TIME,
          "the time "
              + Text.quote(text)
              + " could have the day or the month first; write the year first",
          Rejection.Ambiguity.DATE_ORDER);
    }
    return LocalDate.of(number(c), month(dayFirst ? b : a), number(dayFirst ? a : b));
  }

  private static int month(String text) {
    for (Month month : isWord(text) ? Month.values() : new Month[0]) {
      if (Text.lower(month).startsWith(text)) {
        return month.getValue();
      }
    }
    return number(text);
  }

  private static boolean isWord(String text) {
    return Character.isLetter(text.charAt(0));
  }

  private static int number(@Nullable String digits) {
    return digits == null ? 0 : Integer.parseInt(digits);
  }

  static Rejection refuse(String text, String problem) {
    return new Rejection(Rejection.Reason.BAD_TIME, "the time " + Text.quote(text) + " " + problem);
  }
}
