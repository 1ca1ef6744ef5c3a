package dev.holdfast.app.config;

import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** What users are likely to mean by the names that other tools give a statistic. */
final class StatisticHints {
  private static final Pattern PERCENTILE = Pattern.compile("(?:p|percentile)(\\d\\d)(\\d*)");
  private static final Pattern TOP = Pattern.compile("top(\\d{1,4})");

  /** By a pattern of names, in small letters and without signs. */
  private static final Map<String, String> HINTS =
      Map.ofEntries(
          Map.entry("avg|mean", "average"),
          Map.entry("median", "quantile, with quantiles: [0.5]"),
          Map.entry("min(imum)?", "quantile, with quantiles: [0]"),
          Map.entry("max(imum)?", "quantile, with quantiles: [1]"),
          Map.entry("(approx)?percentiles?|histogram|distribution", "quantile"),
          Map.entry("(approx)?top[kn]|heavyhitters?|frequent(items)?|mode|leaderboard", "top"),
          Map.entry(
              "uniq(ue)?s?(count)?|cardinality|hll|hyperloglog|(approx)?countdistinct|distinctcount|dcount",
              "distinct"),
          Map.entry("rows|events|size|counter", "count"),
          Map.entry("total", "sum"),
          Map.entry("rate|rolling|moving|window", "count or sum, with sliding: 5m"),
          Map.entry("share|percent(age)?|fraction|divide|conversion", "ratio"),
          Map.entry("having|groupcount|countgroups", "groups"));

  private StatisticHints() {}

  static Optional<String> of(String given) {
    String name = given.toLowerCase(Locale.ROOT).replaceAll("[^a-z0-9]", "");
    Matcher percentile = PERCENTILE.matcher(name);
    if (percentile.matches() && !name.equals("p100")) {
      return Optional.of(
          "quantile, with quantiles: [0." + percentile.group(1) + percentile.group(2) + "]");
    }
    Matcher top = TOP.matcher(name);
    if (top.matches()) {
      return Optional.of("top, with k: " + top.group(1));
    }
    return HINTS.entrySet().stream()
        .filter(hint -> name.matches(hint.getKey()))
        .map(Map.Entry::getValue)
        .findFirst();
  }
}
