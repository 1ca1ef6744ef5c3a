package dev.holdfast.serdes;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.holdfast.serdes.shared.Text;
import java.net.URLDecoder;
import java.net.URLEncoder;
import java.time.DateTimeException;
import java.time.Instant;
import java.util.HashMap;
import java.util.Map;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/**
 * Identifies one sequence of estimates: a metric, a group and a window.
 *
 * @param group label values by label name; empty for a metric without groups
 * @param window null for a metric without windows
 */
public record Series(String metric, Map<String, String> group, @Nullable Window window) {
  /** From {@code start} up to but not including {@code end}. */
  public record Window(Instant start, Instant end) {}

  public Series {
    group = Map.copyOf(group);
  }

  /** The series of a metric without groups or windows. */
  public static Series of(String metric) {
    return new Series(metric, Map.of(), null);
  }

  /**
   * The record key on the estimates topic: {@code metric?label=value&label=value@start/end},
   * without the unused parts. Labels are sorted by name and form-encoded.
   */
  public String key() {
    StringBuilder key = new StringBuilder(metric);
    new TreeMap<>(group)
        .forEach(
            (label, value) ->
                key.append(key.length() == metric.length() ? '?' : '&')
                    .append(URLEncoder.encode(label, UTF_8))
                    .append('=')
                    .append(URLEncoder.encode(value, UTF_8)));
    if (window != null) {
      key.append('@').append(window.start()).append('/').append(window.end());
    }
    return key.toString();
  }

  /**
   * The inverse of {@link #key}, which tells a consumer what a tombstone ends.
   *
   * @throws IllegalArgumentException if this is not a series key
   */
  public static Series parse(String key) {
    try {
      String[] timed = key.split("@", 2);
      String[] grouped = timed[0].split("\\?", 2);
      Map<String, String> group = new HashMap<>();
      for (String pair : grouped.length == 1 ? new String[0] : grouped[1].split("&", -1)) {
        String[] sides = pair.split("=", 2);
        group.put(URLDecoder.decode(sides[0], UTF_8).intern(), URLDecoder.decode(sides[1], UTF_8));
      }
      String[] ends = timed[timed.length - 1].split("/", 2);
      return new Series(
          grouped[0].intern(),
          group,
          timed.length == 1 ? null : new Window(Instant.parse(ends[0]), Instant.parse(ends[1])));
    } catch (IndexOutOfBoundsException | DateTimeException e) {
      throw new IllegalArgumentException("not a series key: " + Text.quote(key), e);
    }
  }
}
