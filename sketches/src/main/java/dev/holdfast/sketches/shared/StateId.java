package dev.holdfast.sketches.shared;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.stream.Collectors.joining;

import java.math.BigDecimal;
import java.math.MathContext;
import java.net.URLEncoder;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;

/**
 * The settings that stored state depends on, in a form that never changes: {@code statistic=cap
 * cap=5 error=0.05 shards=4}. State is stored with its id, and opens only under the same one.
 * Immutable.
 *
 * <p>A new setting must be left out while it has its default, so that older ids still match.
 */
public final class StateId {
  private final Map<String, Object> settings;

  /** Rendered once, since a shard with windows writes its ids at every commit. */
  private final String text;

  private StateId(Map<String, Object> settings) {
    this.settings = settings;
    this.text =
        settings.entrySet().stream()
            .map(setting -> setting.getKey() + "=" + canonical(setting.getValue()))
            .collect(joining(" "));
  }

  public static StateId of(String statistic) {
    return new StateId(Map.of("statistic", statistic));
  }

  /** Appends a setting, so the order of the calls is part of the id. */
  public StateId with(String name, Object value) {
    Map<String, Object> more = new LinkedHashMap<>(settings);
    more.put(
        name, value instanceof Enum<?> constant ? constant.name().toLowerCase(Locale.ROOT) : value);
    return new StateId(more);
  }

  public StateId withIf(boolean present, String name, Object value) {
    return present ? with(name, value) : this;
  }

  @Override
  public String toString() {
    return text;
  }

  private static String canonical(Object value) {
    if (value instanceof List<?> items) {
      return items.stream().map(StateId::canonical).collect(joining(","));
    }
    return value instanceof Double number
        ? shortest(number)
        : URLEncoder.encode(value.toString(), UTF_8);
  }

  /**
   * The shortest decimal that reads back as this number. {@code Double.toString} would not do,
   * since it prints some values differently from Java 19 on.
   */
  private static String shortest(double number) {
    for (int digits = 1; ; digits++) {
      BigDecimal rounded = new BigDecimal(number, new MathContext(digits));
      if (rounded.doubleValue() == number) {
        return rounded.toPlainString();
      }
    }
  }

  /**
   * The id in words, as in {@code cap(5.0), error 0.05, 4 shards}. Older formats store this text,
   * so never reword it.
   */
  public String toProse() {
    return settings.entrySet().stream()
        .map(setting -> prose(setting.getKey(), setting.getValue().toString()))
        .collect(joining());
  }

  private static String prose(String name, String value) {
    return switch (name) {
      case "statistic" -> value.replace('_', ' ');
      case "cap", "p", "function" -> "(" + value + ")";
      case "method" -> " by " + value;
      case "shards" -> ", " + value + (value.equals("1") ? " shard" : " shards");
      case "keep_keys" -> ", keys kept";
      case "calibration" -> ", " + value + " calibration";
      case "max_events_per_key" -> ", " + value + " events";
      case "max_flips_per_key" -> ", " + value + " flips";
      case "bound" -> " " + value;
      case "expire_after" -> ", expiring after " + value.substring(2).toLowerCase(Locale.ROOT);
      case "memory" -> ", in " + Figures.setting(Long.parseLong(value));
      case "log_positions" -> "";
      case "group_by" -> ", by " + value;
      default -> ", " + name + " " + value;
    };
  }
}
