package dev.holdfast.serdes.shared.time;

import java.time.Instant;
import java.time.LocalDateTime;
import java.time.ZoneId;
import java.time.ZoneOffset;
import org.jspecify.annotations.Nullable;

/**
 * A time, and how much its source said about it.
 *
 * @param utc for a time with no zone, what it would be in UTC
 */
public record ReadTime(Instant utc, Kind kind) {
  /** PostgreSQL's {@code infinity}. It is after any other time, and its milliseconds fit a long. */
  public static final ReadTime INFINITY = of(Instant.parse("+100000-01-01T00:00:00Z"));

  public static final ReadTime MINUS_INFINITY = of(Instant.parse("-100000-01-01T00:00:00Z"));

  /** The last four are counts from 1970, whose unit was guessed from their size. */
  public enum Kind {
    ZONED,
    LOCAL,
    SECONDS,
    MILLISECONDS,
    MICROSECONDS,
    NANOSECONDS
  }

  public static ReadTime of(Instant time) {
    return new ReadTime(time, Kind.ZONED);
  }

  /** A null zone stands for a time that has none. */
  public static ReadTime of(LocalDateTime time, @Nullable ZoneId zone) {
    return zone == null
        ? new ReadTime(time.toInstant(ZoneOffset.UTC), Kind.LOCAL)
        : of(
            zone instanceof ZoneOffset offset
                ? time.toInstant(offset)
                : time.atZone(zone).toInstant());
  }

  public boolean isGuessed() {
    return kind != Kind.ZONED && kind != Kind.LOCAL;
  }

  /** This time as an instant. A time without a zone of its own is taken to be in the given zone. */
  public Instant in(ZoneId zone) {
    if (utc.isAfter(INFINITY.utc) || utc.isBefore(MINUS_INFINITY.utc)) {
      return utc.isAfter(INFINITY.utc) ? INFINITY.utc : MINUS_INFINITY.utc;
    }
    return kind == Kind.LOCAL && !zone.equals(ZoneOffset.UTC)
        ? LocalDateTime.ofInstant(utc, ZoneOffset.UTC).atZone(zone).toInstant()
        : utc;
  }

  /** As ISO text that reads back as the same moment in a stream of this zone. */
  public String text(ZoneId zone) {
    String iso = utc.toString();
    return kind == Kind.LOCAL && !zone.equals(ZoneOffset.UTC)
        ? iso.substring(0, iso.length() - 1)
        : iso;
  }

  @Override
  public String toString() {
    return utc.toString();
  }
}
