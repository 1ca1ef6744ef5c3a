package dev.holdfast.app.config;

import dev.holdfast.serdes.shared.Text;
import java.time.Duration;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Durations as users write them. */
public final class Durations {
  private static final Pattern FORM = Pattern.compile("(\\d{1,9}(?:\\.\\d{1,3})?) ?(ms|s|m|h|d|w)");

  private Durations() {}

  public static Duration parse(String text) {
    Matcher parts = FORM.matcher(text);
    if (!parts.matches()) {
      throw new IllegalArgumentException(
          "a duration is a number and a unit, such as 500ms, 20s, 5m, 1h or 30d, not "
              + Text.quote(text));
    }
    long unit =
        switch (parts.group(2)) {
          case "ms" -> 1;
          case "s" -> 1_000;
          case "m" -> 60_000;
          case "h" -> 3_600_000;
          case "d" -> 86_400_000;
          default -> 604_800_000;
        };
    return Duration.ofMillis(Math.round(Double.parseDouble(parts.group(1)) * unit));
  }
}
