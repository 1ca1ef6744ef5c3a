package dev.holdfast.app.config;

import dev.holdfast.topology.Metric;
import java.util.List;
import java.util.function.Function;

/** Reads the metrics that are worked out from others. */
final class DerivedSections {
  static final List<String> STATISTICS = List.of("ratio", "groups");
  static final List<String> FIELDS = List.of("of", "min");

  private DerivedSections() {}

  /** The function finds any stream's metric by its name. */
  static Metric read(Section metric, String statistic, Function<String, Metric> metrics) {
    boolean isRatio = statistic.equals("ratio");
    List<String> fields =
        isRatio
            ? List.of("name", "statistic", "of")
            : List.of("name", "statistic", "of", "min", "group_by");
    for (String field : metric.names()) {
      if (!fields.contains(field)) {
        throw metric.error(
            field,
            "does not apply to the statistic "
                + statistic
                + (field.equals("min") ? "" : "; set it on the metrics that are named in of"));
      }
    }
    List<String> of = metric.texts("of");
    if (of.size() != (isRatio ? 2 : 1)) {
      throw metric.error(
          "of",
          isRatio
              ? "must name two metrics, as in [numerator, denominator]"
              : "must name one metric that has groups");
    }
    String name = metric.required("name", Section::text);
    List<Metric> inputs = of.stream().map(metrics).toList();
    return metric.build(
        () ->
            isRatio
                ? Metric.ratio(name, inputs.get(0), inputs.get(1))
                : Metric.groups(name, inputs.get(0), metric.number("min").orElse(1.0))
                    .withGroupBy(metric.texts("group_by")));
  }
}
