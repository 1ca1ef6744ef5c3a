package dev.holdfast.serdes.internal;

import java.time.DateTimeException;
import java.time.Instant;
import java.time.OffsetDateTime;

/** Reads the time of an event. */
public final class Times {
  private Times() {}

  public static Instant parse(String text) {
    try {
      return OffsetDateTime.parse(text).toInstant();
    } catch (DateTimeException e) {
      throw new Rejection(
          Rejection.Reason.BAD_TIME,
          "time must be like 2026-01-05T10:00:00Z, but is " + Text.quote(text));
    }
  }
}
