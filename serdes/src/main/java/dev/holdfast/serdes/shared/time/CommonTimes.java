package dev.holdfast.serdes.shared.time;

import java.nio.charset.StandardCharsets;
import java.time.DateTimeException;
import java.time.Instant;
import java.time.LocalDateTime;
import java.time.ZoneOffset;
import org.jspecify.annotations.Nullable;

/**
 * Reads the forms that programs write, ISO 8601 and epoch counts, at a fraction of the cost of
 * {@link Times}' patterns.
 */
final class CommonTimes {
  /** The length of 2026-01-05T10:00:00. */
  private static final int SECONDS_END = 19;

  private static final int MAX_FRACTION_DIGITS = 9;

  private static final int MAX_COUNT_DIGITS = 16;

  private CommonTimes() {}

  /**
   * Reads an ISO 8601 time or an epoch count. Null for other forms, and for impossible times such
   * as February 30.
   */
  static @Nullable ReadTime read(String written) {
    byte[] text = written.getBytes(StandardCharsets.ISO_8859_1);
    return text.length >= SECONDS_END && text[4] == '-' ? iso(text) : sinceEpoch(number(text));
  }

  /** Seconds, milliseconds or microseconds from the year 2001 to 2286. Null for any other count. */
  static @Nullable ReadTime sinceEpoch(long count) {
    if (isRecent(count)) {
      return new ReadTime(Instant.ofEpochSecond(count), ReadTime.Kind.SECONDS);
    }
    if (isRecent(count / 1000)) {
      return new ReadTime(Instant.ofEpochMilli(count), ReadTime.Kind.MILLISECONDS);
    }
    return isRecent(count / 1_000_000)
        ? new ReadTime(Instant.ofEpochMilli(count / 1000), ReadTime.Kind.MICROSECONDS)
        : null;
  }

  private static boolean isRecent(long seconds) {
    return seconds >= 1_000_000_000L && seconds < 10_000_000_000L;
  }

  private static @Nullable ReadTime iso(byte[] text) {
    int century = twoDigits(text, 0);
    int year = twoDigits(text, 2);
    int month = twoDigits(text, 5);
    int day = twoDigits(text, 8);
    int hour = twoDigits(text, 11);
    int minute = twoDigits(text, 14);
    int second = twoDigits(text, 17);
    if (century < 0
        || century > 98
        || year < 0
        || text[7] != '-'
        || (text[10] != 'T' && text[10] != ' ')
        || text[13] != ':'
        || text[16] != ':') {
      return null;
    }
    int end = SECONDS_END;
    int nanos = 0;
    if (end < text.length && text[end] == '.') {
      int digits = 0;
      for (end++; end < text.length && isDigit(text[end]); end++, digits++) {
        nanos = 10 * nanos + text[end] - '0';
      }
      if (digits == 0 || digits > MAX_FRACTION_DIGITS) {
        return null;
      }
      for (; digits < MAX_FRACTION_DIGITS; digits++) {
        nanos *= 10;
      }
    }
    try {
      ZoneOffset offset = end == text.length ? null : offset(text, end);
      return offset == null && end < text.length
          ? null
          : ReadTime.of(
              LocalDateTime.of(100 * century + year, month, day, hour, minute, second, nanos),
              offset);
    } catch (DateTimeException e) {
      return null;
    }
  }

  private static @Nullable ZoneOffset offset(byte[] text, int from) {
    int length = text.length - from;
    byte first = text[from];
    if (length == 1 && first == 'Z') {
      return ZoneOffset.UTC;
    }
    boolean isOffset =
        (first == '+' || first == '-') && (length == 3 || (length == 6 && text[from + 3] == ':'));
    int hours = isOffset ? twoDigits(text, from + 1) : -1;
    int minutes = length == 6 ? twoDigits(text, from + 4) : 0;
    int sign = first == '-' ? -1 : 1;
    return hours < 0 || minutes < 0
        ? null
        : ZoneOffset.ofHoursMinutes(sign * hours, sign * minutes);
  }

  /** Negative unless they are digits. */
  private static int twoDigits(byte[] text, int at) {
    byte tens = text[at];
    byte ones = text[at + 1];
    return isDigit(tens) && isDigit(ones) ? 10 * (tens - '0') + ones - '0' : -1;
  }

  /** Negative unless it is a number of up to 16 digits. */
  private static long number(byte[] text) {
    if (text.length > MAX_COUNT_DIGITS) {
      return -1;
    }
    long number = 0;
    for (int i = 0; i < text.length; i++) {
      if (!isDigit(text[i])) {
        return -1;
      }
      number = 10 * number + text[i] - '0';
    }
    return number;
  }

  private static boolean isDigit(byte c) {
    return c >= '0' && c <= '9';
  }
}
