package dev.holdfast.serdes.shared.input;

import static java.util.Objects.requireNonNullElse;

import dev.holdfast.serdes.shared.Rejection;
import dev.holdfast.serdes.shared.Text;
import java.math.BigDecimal;
import java.time.DateTimeException;
import java.time.Instant;
import java.time.LocalDate;
import java.time.Month;
import java.time.ZoneId;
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
      Pattern.compile("\\d{1,19}(\\.\\d{1,9})?([eE]\\+?\\d{1,2})?");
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

  /** Forms that logs and Go write, each with the change that makes it {@link #SPELLED}. */
  private static final List<Map.Entry<Pattern, String>> REWRITES =
      List.of(
          Map.entry(Pattern.compile("^\\[(.*)]$"), "$1"),
          // 05/Jan/2026:10:00:00 +0000
          Map.entry(Pattern.compile("^(\\d+/[a-z]+/\\d{4}):"), "$1 "),
          // 2026-01-05 10:00:00 +0100 CET m=+0.01, where the offset makes the zone's name needless
          Map.entry(
              Pattern.compile("([+-]\\d{4}) (?:[a-z]{2,5}|[+-]\\d+|\\([a-z ]+\\))(?: m=\\S+)?$"),
              "$1"),
          // Mon Jan  5 10:00:00 UTC 2026
          Map.entry(
              Pattern.compile("^([a-z]+ [a-z]+) +(\\d+) (\\d+:.*) (\\d{4})$"), "$1 $2 $4 $3"));

  /** Also bounds the patterns' backtracking. */
  private static final int MAX_CHARS = 100;

  private static final Instant LATEST = Instant.parse("9999-12-31T00:00:00Z");

  private Times() {}

  /**
   * A time with no zone is in UTC.
   *
   * @throws Rejection if it cannot be read with certainty
   */
  public static Instant parse(String text, @Nullable DateOrder order) {
    return parse(text, order, ZoneOffset.UTC);
  }

  /** The same, with another zone for a time that has none. */
  public static Instant parse(String text, @Nullable DateOrder order, ZoneId zone) {
    Instant common = CommonTimes.parse(text, zone);
    return common != null ? common : parseAnyForm(text, order, zone);
  }

  static Instant parseAnyForm(String text, @Nullable DateOrder order, ZoneId zone) {
    String plain = text.strip();
    if (plain.length() > MAX_CHARS) {
      throw refuse(text, "is too long to be one");
    }
    try {
      Matcher compact = COMPACT.matcher(plain);
      if (compact.matches()) {
        return parse(
            compact.replaceFirst(
                compact.group(4) == null
                    ? "$1-$2-$3"
                    : compact.group(6) == null ? "$1-$2-$3T$4:$5" : "$1-$2-$3T$4:$5:$6"),
            null,
            plain.endsWith("Z") ? ZoneOffset.UTC : zone);
      }
      Instant time =
          EPOCH.matcher(plain).matches() ? sinceEpoch(plain) : spelled(plain, order, zone);
      if (time.isAfter(LATEST)) {
        throw refuse(text, "is past the year 9999");
      }
      return time;
    } catch (DateTimeException | ArithmeticException | NumberFormatException e) {
      throw refuse(text, "is no real date and time");
    }
  }

  /** From 1973 to 5138, the size of the number tells seconds from milliseconds and finer units. */
  private static Instant sinceEpoch(String text) {
    BigDecimal count = new BigDecimal(text);
    double size = count.doubleValue();
    if (size >= 10_000 && size < 60_000) {
      throw refuse(
          text,
          "could be seconds, or days as spreadsheets and databases count them; write it as 2026-01-05T10:00:00Z");
    }
    int digitsBelowSeconds = size < 1e11 ? 0 : size < 1e14 ? 3 : size < 1e17 ? 6 : 9;
    return Instant.ofEpochMilli(
        count.movePointRight(3 - digitsBelowSeconds).toBigInteger().longValueExact());
  }

  private static Instant spelled(String text, @Nullable DateOrder order, ZoneId zone) {
    String lower = text.toLowerCase(Locale.ROOT);
    Matcher parts = SPELLED.matcher(lower);
    if (!parts.matches() && !parts.reset(rewritten(lower)).matches()) {
      throw refuse(
          text,
          "cannot be read; write it as 2026-01-05T10:00:00Z, or as epoch seconds or milliseconds");
    }
    int hour = number(parts.group("hour"));
    if (parts.group("half") != null && hour <= 12) {
      hour = hour % 12 + (parts.group("half").equals("pm") ? 12 : 0);
    }
    int nanos =
        number((requireNonNullElse(parts.group("fraction"), "") + "000000000").substring(0, 9));
    String offset = requireNonNullElse(parts.group("offset"), "Z");
    boolean hasZone = parts.group("offset") != null || parts.group("utc") != null;
    return date(text, parts, order)
        .atTime(hour, number(parts.group("minute")), number(parts.group("second")), nanos)
        .atZone(hasZone ? ZoneOffset.of(offset) : zone)
        .toInstant();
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

  private static Rejection refuse(String text, String problem) {
    return new Rejection(Rejection.Reason.BAD_TIME, "the time " + Text.quote(text) + " " + problem);
  }
}
