package dev.holdfast.app.http;

import static java.util.Objects.requireNonNullElse;

import dev.holdfast.serdes.Estimate;
import dev.holdfast.serdes.Series;
import dev.holdfast.serdes.shared.Rejection;
import dev.holdfast.serdes.shared.Text;
import dev.holdfast.serdes.shared.time.Times;
import dev.holdfast.topology.Metric;
import dev.holdfast.topology.Windowing;
import java.time.Instant;
import java.time.ZoneOffset;
import java.util.List;
import java.util.Map;
import java.util.function.Predicate;

/** The label and window filters of a request for one metric. */
final class SeriesFilter {
  private static final String LABEL_PREFIX = "label.";

  private SeriesFilter() {}

  /** Any other parameter names a label. If it is repeated, any of its values matches. */
  static Predicate<Estimate> of(Metric metric, Map<String, List<String>> parameters) {
    Predicate<Series> filter = series -> series.metric().equals(metric.name());
    for (Map.Entry<String, List<String>> parameter : parameters.entrySet()) {
      filter =
          switch (parameter.getKey()) {
            case "limit", "after", "" -> filter;
            case "window" -> filter.and(inWindow(metric, parameter.getValue()));
            default -> filter.and(withLabel(metric, parameter.getKey(), parameter.getValue()));
          };
    }
    Predicate<Series> all = filter;
    return estimate -> all.test(estimate.series());
  }

  private static Predicate<Series> withLabel(Metric metric, String parameter, List<String> values) {
    String label =
        parameter.startsWith(LABEL_PREFIX) ? parameter.substring(LABEL_PREFIX.length()) : parameter;
    if (!metric.labels().contains(label)) {
      throw Problem.badRequest(
          "unknown filter %s; %s is grouped by %s"
              .formatted(Text.quote(parameter), metric.name(), metric.labels()));
    }
    return series -> values.contains(series.group().get(label));
  }

  private static Predicate<Series> inWindow(Metric metric, List<String> values) {
    List<Instant> times = values.stream().map(value -> timeIn(metric, value)).toList();
    return series -> {
      Series.Window window = series.window();
      return window != null
          && times.stream()
              .anyMatch(time -> !time.isBefore(window.start()) && time.isBefore(window.end()));
    };
  }

  /** Reads a {@code window} parameter. A date means that date in the metric's own calendar. */
  static Instant timeIn(Metric metric, String text) {
    Windowing windowing =
        metric.windowing().orElseThrow(() -> Problem.badRequest(metric.name() + " has no windows"));
    try {
      return Times.read(text, null).in(requireNonNullElse(windowing.zone(), ZoneOffset.UTC));
    } catch (Rejection e) {
      throw Problem.badRequest(e.detail());
    }
  }
}
