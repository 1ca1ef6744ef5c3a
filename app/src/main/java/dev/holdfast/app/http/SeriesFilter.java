package dev.holdfast.app.http;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;
import static java.util.stream.Collectors.joining;

import dev.holdfast.serdes.Estimate;
import dev.holdfast.serdes.Series;
import dev.holdfast.serdes.shared.Rejection;
import dev.holdfast.serdes.shared.Text;
import dev.holdfast.serdes.shared.input.Amounts;
import dev.holdfast.serdes.shared.time.Times;
import dev.holdfast.topology.Metric;
import dev.holdfast.topology.SeriesQuery;
import dev.holdfast.topology.Windowing;
import dev.holdfast.topology.shared.Windows;
import java.time.Instant;
import java.time.ZoneId;
import java.time.ZoneOffset;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Predicate;
import java.util.stream.Stream;

/** The parameters of a request for one metric's series. */
final class SeriesFilter {
  private static final String LABEL_PREFIX = "label.";
  private static final String PARAMETER_PREFIX = "param.";

  /** These are parameters whatever the metric's labels are. */
  private static final Set<String> RESERVED = Set.of("limit", "after", "window");

  /**
   * Parameters that give way to a label of the same name. The parameter is then still available as,
   * for example, {@code param.status}.
   */
  private static final Set<String> YIELDING =
      Set.of("sort", "min", "max", "from", "to", "search", "status", "format");

  private final Metric metric;
  private final Instant now;
  private final Map<String, List<String>> parameters = new HashMap<>();
  private final List<Map.Entry<String, List<String>>> labels = new ArrayList<>();

  /**
   * Sorts the query's parameters into options and label filters. A label that is given several
   * times matches any of its values.
   */
  SeriesFilter(Metric metric, Map<String, List<String>> given, Instant now) {
    this.metric = metric;
    this.now = now;
    given.forEach(this::sort);
  }

  private void sort(String name, List<String> values) {
    String label = name.startsWith(LABEL_PREFIX) ? name.substring(LABEL_PREFIX.length()) : name;
    String parameter =
        name.startsWith(PARAMETER_PREFIX) ? name.substring(PARAMETER_PREFIX.length()) : name;
    if (RESERVED.contains(name)) {
      parameters.put(name, values);
    } else if (metric.labels().contains(label)) {
      labels.add(Map.entry(label, values));
    } else if (YIELDING.contains(parameter)) {
      parameters.put(parameter, values);
    } else if (!name.isEmpty()) {
      throw Problem.badRequest(
          "unknown filter %s; %s is grouped by %s, and the parameters are %s"
              .formatted(
                  Text.quote(name),
                  metric.name(),
                  metric.labels(),
                  Stream.concat(RESERVED.stream(), YIELDING.stream())
                      .sorted()
                      .collect(joining(", "))));
    }
  }

  boolean has(String parameter) {
    return parameters.containsKey(parameter);
  }

  private Optional<String> single(String parameter) {
    List<String> values = parameters.getOrDefault(parameter, List.of());
    if (values.size() > 1) {
      throw Problem.badRequest(parameter + " can be given just once");
    }
    return values.stream().findFirst();
  }

  private Optional<String> choice(String parameter, String... known) {
    return single(parameter).map(value -> checked(parameter, value, List.of(known)));
  }

  private static String checked(String parameter, String value, List<String> known) {
    if (!known.contains(value)) {
      throw Problem.badRequest(
          "%s must be %s, but is %s"
              .formatted(parameter, String.join(" or ", known), Text.quote(value)));
    }
    return value;
  }

  boolean wantsCsv() {
    return choice("format", "json", "csv").equals(Optional.of("csv"));
  }

  SeriesQuery query() {
    SeriesQuery query =
        SeriesQuery.of(metric.name())
            .withRange(
                number("min").orElse(Double.NEGATIVE_INFINITY),
                number("max").orElse(Double.POSITIVE_INFINITY))
            .withSearch(single("search").orElse(""))
            .withOrder(order());
    for (Map.Entry<String, List<String>> label : labels) {
      query = query.withLabel(label.getKey(), label.getValue());
    }
    if (has("status")) {
      query =
          query.withStatuses(
              requireNonNull(parameters.get("status")).stream()
                  .map(SeriesFilter::statusOf)
                  .toList());
    }
    List<Instant> times = times();
    if (!times.isEmpty()) {
      query =
          query.withWindows(
              window ->
                  times.stream()
                      .anyMatch(
                          time -> !time.isBefore(window.start()) && time.isBefore(window.end())));
    }
    return has("from") || has("to") ? query.withWindows(overlap()) : query;
  }

  private SeriesQuery.Order order() {
    return choice("sort", "estimate", "-estimate")
        .map(
            sort ->
                sort.startsWith("-") ? SeriesQuery.Order.DESCENDING : SeriesQuery.Order.ASCENDING)
        .orElse(has("from") || has("to") ? SeriesQuery.Order.TIME : SeriesQuery.Order.KEY);
  }

  private static Estimate.Status statusOf(String text) {
    List<String> known = Stream.of(Estimate.Status.values()).map(Text::lower).toList();
    return Estimate.Status.valueOf(checked("status", text, known).toUpperCase(Locale.ROOT));
  }

  private Optional<Double> number(String parameter) {
    Optional<String> text = single(parameter);
    if (text.isPresent() && !Amounts.isNumber(text.get())) {
      throw Problem.badRequest(parameter + " must be a number, but is " + Text.quote(text.get()));
    }
    return text.map(Double::valueOf);
  }

  private Predicate<Series.Window> overlap() {
    Instant from = single("from").map(text -> timeIn(metric, text, now)).orElse(Instant.MIN);
    Instant to = single("to").map(text -> timeIn(metric, text, now)).orElse(Instant.MAX);
    if (!from.isBefore(to)) {
      throw Problem.badRequest(
          "from must be before to, which is not included; for the one window that holds a time, use window");
    }
    return window -> window.end().isAfter(from) && window.start().isBefore(to);
  }

  private List<Instant> times() {
    return parameters.getOrDefault("window", List.of()).stream()
        .map(text -> timeIn(metric, text, now))
        .toList();
  }

  /** The window that the request names, if it names just one. */
  Optional<Series.Window> window() {
    List<Instant> times = times();
    try {
      return metric
          .windowing()
          .filter(windowing -> times.size() == 1)
          .map(windowing -> Windows.at(windowing, times.get(0)));
    } catch (IllegalArgumentException beyondAnyWindow) {
      return Optional.empty();
    }
  }

  /**
   * Reads a time. A date means that date in the metric's own calendar, and a named window means its
   * start.
   */
  static Instant timeIn(Metric metric, String text, Instant now) {
    Windowing windowing =
        metric.windowing().orElseThrow(() -> Problem.badRequest(metric.name() + " has no windows"));
    try {
      return switch (text) {
        case "current" -> Windows.at(windowing, now).start();
        case "previous" -> Windows.before(windowing, now).start();
        default -> Times.read(text, null).in(zoneOf(windowing));
      };
    } catch (Rejection e) {
      throw Problem.badRequest(e.detail());
    }
  }

  static ZoneId zoneOf(Windowing windowing) {
    return requireNonNullElse(windowing.zone(), ZoneOffset.UTC);
  }
}
