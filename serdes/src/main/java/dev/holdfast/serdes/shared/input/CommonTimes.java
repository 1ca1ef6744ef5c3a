package dev.holdfast.serdes.shared.input;

import java.nio.charset.StandardCharsets;
import java.time.DateTimeException;
import java.time.Instant;
import java.time.LocalDateTime;
import java.time.ZoneId;
import java.time.ZoneOffset;
import org.jspecify.annotations.Nullable;

/**
 * Reads the forms that programs write, ISO 8601 and epoch counts, at a fraction of the cost of
 * {@link Times}' patterns.
 */
final class CommonTimes {
  /** Of 2026-01-05T10:00:00. */
  private static final int SECONDS_END = 19;

  private static final int MAX_FRACTION_DIGITS = 9;

  private CommonTimes() {}

  /** Null for any other text, and for any that is no real time. */
  static @Nullable Instant parse(String written, ZoneId zone) {
    byte[] text = written.getBytes(StandardCharsets.ISO_8859_1);
    return text.length >= SECONDS_END && text[4] == '-' ? iso(text, zone) : sinceEpoch(text);
  }

  /** Seconds, milliseconds or microseconds from the year 2001 on. */
  private static @Nullable Instant sinceEpoch(byte[] text) {
    int length = text.length;
    long count =
        (length == 10 || length == 13 || length == 16) && text[0] != '0' ? number(text) : -1;
    return count < 0
        ? null
        : Instant.ofEpochMilli(length == 10 ? count * 1000 : length == 13 ? count : count / 1000);
  }

  private static @Nullable Instant iso(byte[] text, ZoneId zone) {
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
      ZoneOffset offset = offset(text, end, zone);
      return offset == null
          ? null
          : LocalDateTime.of(100 * century + year, month, day, hour, minute, second, nanos)
              .toInstant(offset);
    } catch (DateTimeException e) {
      return null;
    }
  }

  private static @Nullable ZoneOffset offset(byte[] text, int from, ZoneId zone) {
    int length = text.length - from;
    if (length == 0) {
      return zone instanceof ZoneOffset fixed ? fixed : null;
    }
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

  private static long number(byte[] text) {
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
