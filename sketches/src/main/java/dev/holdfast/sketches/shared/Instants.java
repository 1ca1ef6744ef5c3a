package dev.holdfast.sketches.shared;

import java.time.Instant;

/** The times that the Java API takes. */
public final class Instants {
  private static final Instant EARLIEST = Instant.parse("0001-01-01T00:00:00Z");
  private static final Instant LATEST = Instant.parse("9999-12-31T00:00:00Z");

  private Instants() {}

  /** Throws {@link IllegalArgumentException} for a time outside the years 1 to 9999. */
  public static long toEpochMilli(Instant time) {
    if (time.isBefore(EARLIEST) || time.isAfter(LATEST)) {
      throw new IllegalArgumentException("a time must be in the years 1 to 9999, but is " + time);
    }
    return time.toEpochMilli();
  }
}
