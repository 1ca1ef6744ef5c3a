package dev.holdfast.app.config;

import static java.util.Objects.requireNonNull;

import dev.holdfast.serdes.internal.Text;
import java.time.Duration;
import java.util.Map;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Durations as users write them. */
public final class Durations {
  private static final Pattern FORM = Pattern.compile("(\\d{1,9}(?:\\.\\d{1,3})?) ?(ms|s|m|h|d|w)");
  private static final Map<String, Long> MILLIS =
      Map.of(
          "ms",
          1L,
          "s",
          1_000L,
          "m",
          60_000L,
          "h",
          3_600_000L,
          "d",
          86_400_000L,
          "w",
          604_800_000L);

  private Durations() {}

  public static Duration parse(String text) {
    Matcher parts = FORM.matcher(text);
    if (!parts.matches()) {
      throw new IllegalArgumentException(
          "a duration is a number and a unit, such as 500ms, 20s, 5m, 1h or 30d, not "
              + Text.quote(text));
    }
    return Duration.ofMillis(
        Math.round(
            Double.parseDouble(parts.group(1)) * requireNonNull(MILLIS.get(parts.group(2)))));
  }
}
