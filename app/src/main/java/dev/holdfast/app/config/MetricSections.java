package dev.holdfast.app.config;

import static java.util.Objects.requireNonNull;

import dev.holdfast.serdes.shared.Text;
import dev.holdfast.serdes.shared.input.Amounts;
import dev.holdfast.sketches.Privacy;
import dev.holdfast.sketches.PrivateDistinctPlan;
import dev.holdfast.sketches.ReachPlan;
import dev.holdfast.sketches.RobustTracker;
import dev.holdfast.sketches.SecondMomentPlan;
import dev.holdfast.sketches.SketchPlan;
import dev.holdfast.sketches.Statistic;
import dev.holdfast.sketches.TopPlan;
import dev.holdfast.topology.Metric;
import java.time.ZoneId;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.BiFunction;
import java.util.function.DoubleFunction;
import java.util.function.Function;
import java.util.stream.Stream;

/** Reads the entries of a stream's {@code metrics}. */
final class MetricSections {
  private static final double DEFAULT_ERROR = 0.05;
  private static final double DEFAULT_F2_ERROR = 0.2;

  private static final int DEFAULT_K = 10;
  private static final List<Double> DEFAULT_QUANTILES = List.of(0.5, 0.9, 0.99);
  private static final List<String> COMMON =
      List.of("name", "statistic", "where", "delta", "expire_after", "sliding", "start");
  private static final List<String> SERIES =
      Stream.concat(
              Stream.of("group_by", "max_groups", "total_memory"), WindowSettings.FIELDS.stream())
          .toList();
  private static final List<String> F2 =
      Stream.concat(Stream.of("error", "method", "flips"), SERIES.stream()).toList();
  private static final List<String> PRIVATE =
      List.of("epsilon", "max_events_per_key", "max_flips_per_key", "bound", "horizon");
  private static final List<String> REACH =
      Stream.concat(
              Stream.of("error", "segment", "queries", "max_groups", "total_memory"),
              WindowSettings.FIELDS.stream())
          .toList();

  /** The fields that a statistic takes beside the common ones, and how to read them. */
  private record Syntax(List<String> fields, BiFunction<String, Section, Metric> metric) {}

  /** A new statistic is one more line here. */
  private static final Map<String, Syntax> STATISTICS = new TreeMap<>();

  static {
    STATISTICS.put("distinct", total(metric -> Statistic.distinct()));
    STATISTICS.put("sum", total(metric -> Statistic.sum(), "signed"));
    STATISTICS.put("cap", total("cap", Statistic::cap));
    STATISTICS.put("softcap", total("cap", Statistic::softCap));
    STATISTICS.put("moment", total("p", Statistic::moment));
    STATISTICS.put("log1p", total(metric -> Statistic.log1p()));
    STATISTICS.put("count", ofSum((name, metric, sum) -> Metric.count(name, sum)));
    STATISTICS.put("average", ofSum((name, metric, sum) -> Metric.average(name, sum)));
    STATISTICS.put(
        "quantile",
        ofSum(
            (name, metric, sum) ->
                Metric.quantile(
                    name,
                    metric.has("quantiles") ? metric.numbers("quantiles") : DEFAULT_QUANTILES,
                    sum),
            "quantiles"));
    STATISTICS.put(
        "top",
        new Syntax(
            Stream.concat(Stream.of("k", "memory"), SERIES.stream()).toList(),
            MetricSections::top));
    STATISTICS.put("f2", new Syntax(F2, MetricSections::secondMoment));
    STATISTICS.put("private_distinct", new Syntax(PRIVATE, MetricSections::privateDistinct));
    STATISTICS.put("reach", new Syntax(REACH, MetricSections::reach));
  }

  private MetricSections() {}

  /** Checks the section's fields, and returns its statistic. */
  static String statisticOf(Section metric) {
    metric.allow(
        Stream.of(
                COMMON.stream(),
                DerivedSections.FIELDS.stream(),
                STATISTICS.values().stream().flatMap(syntax -> syntax.fields().stream()))
            .flatMap(fields -> fields)
            .distinct()
            .toList());
    List<String> known =
        Stream.concat(STATISTICS.keySet().stream(), DerivedSections.STATISTICS.stream())
            .sorted()
            .toList();
    String given = metric.required("statistic", Section::text);
    Optional<String> meant = known.contains(given) ? Optional.empty() : StatisticHints.of(given);
    if (meant.isPresent()) {
      throw metric.error(
          "statistic",
          "unknown value " + Text.quote(given) + "; did you mean " + meant.get() + "?");
    }
    return metric.choice("statistic", known).orElseThrow();
  }

  /** For a metric that reads events. The zone is that of the stream's times. */
  static Metric read(Section metric, String statistic, ZoneId zone) {
    Syntax syntax = requireNonNull(STATISTICS.get(statistic));
    for (String field : metric.names()) {
      if (!COMMON.contains(field) && !syntax.fields().contains(field)) {
        throw metric.error(
            field,
            "does not apply to the statistic "
                + statistic
                + (field.equals("signed") && Set.of("average", "quantile").contains(statistic)
                    ? ", which always takes negative amounts"
                    : ""));
      }
    }
    return metric.build(
        () ->
            withSeries(
                withMeasure(
                    syntax.metric().apply(metric.required("name", Section::text), metric),
                    metric,
                    zone),
                metric));
  }

  private static Metric withMeasure(Metric plain, Section metric, ZoneId zone) {
    Metric filtered =
        plain
            .withFilter(FilterSection.read(metric.section("where"), zone))
            .withSigned(plain.isSigned() || metric.flag("signed"))
            .withStart(metric.choice("start", Metric.Start.class).orElse(Metric.Start.NOW));
    // For a private metric, "delta" is the privacy parameter, and not the amount.
    if (plain.isPrivate() || !metric.has("delta")) {
      return filtered;
    }
    String delta = metric.required("delta", Section::text);
    return Amounts.isNumber(delta)
        ? filtered.withDelta(Double.parseDouble(delta))
        : filtered.withDelta(delta);
  }

  private static Metric withSeries(Metric plain, Section metric) {
    Metric grouped =
        (metric.has("group_by") ? plain.withGroupBy(metric.texts("group_by")) : plain)
            .withMaxGroups(metric.integer("max_groups").orElse(plain.maxGroups()));
    Metric bounded =
        metric
            .parsed("total_memory", Sizes.FORM_IN_WORDS, Sizes::parse)
            .map(grouped::withTotalMemory)
            .orElse(grouped);
    Metric expiring = metric.duration("expire_after").map(bounded::withExpireAfter).orElse(bounded);
    Metric sliding =
        WindowSettings.span(metric, "sliding").map(expiring::withSliding).orElse(expiring);
    return WindowSettings.read(metric).map(sliding::withWindowing).orElse(sliding);
  }

  private static Metric secondMoment(String name, Section metric) {
    SecondMomentPlan plan = SecondMomentPlan.of(metric.number("error").orElse(DEFAULT_F2_ERROR));
    SecondMomentPlan byMethod =
        metric.choice("method", RobustTracker.Method.class).map(plan::withMethod).orElse(plan);
    return Metric.of(name, metric.integer("flips").map(byMethod::withFlips).orElse(byMethod));
  }

  private static Metric privateDistinct(String name, Section metric) {
    Privacy privacy =
        new Privacy(
            metric.required("epsilon", Section::number), metric.required("delta", Section::number));
    if (metric.has("max_flips_per_key") && metric.has("max_events_per_key")) {
      throw metric.error("give max_events_per_key or max_flips_per_key, not both");
    }
    PrivateDistinctPlan plan =
        metric.has("max_flips_per_key")
            ? PrivateDistinctPlan.ofPromisedFlips(
                privacy, metric.required("max_flips_per_key", Section::integer))
            : PrivateDistinctPlan.of(
                privacy,
                metric.text("max_events_per_key").equals(Optional.of("unlimited"))
                    ? PrivateDistinctPlan.UNLIMITED
                    : metric.required("max_events_per_key", Section::integer));
    // A promised bound is never the default, so max_flips_per_key needs "bound" to be set
    // explicitly.
    return Metric.of(
        name,
        plan.withBound(
                metric
                    .choice("bound", PrivateDistinctPlan.Bound.class)
                    .orElse(PrivateDistinctPlan.Bound.ENFORCED))
            .withHorizon(metric.integer("horizon").map(Long::valueOf).orElse(plan.horizon())));
  }

  private static Metric top(String name, Section metric) {
    TopPlan plan = TopPlan.of(metric.integer("k").orElse(DEFAULT_K));
    return Metric.of(
        name,
        metric
            .parsed("memory", Sizes.FORM_IN_WORDS, Sizes::parse)
            .map(plan::withMemory)
            .orElse(plan));
  }

  private static Metric reach(String name, Section metric) {
    String segment = metric.required("segment", Section::text);
    ReachPlan plan = ReachPlan.of(metric.number("error").orElse(DEFAULT_ERROR));
    return Metric.reach(
        name, segment, metric.integer("queries").map(plan::withQueries).orElse(plan));
  }

  private static Syntax total(String parameter, DoubleFunction<Statistic> statistic) {
    return total(metric -> statistic.apply(metric.required(parameter, Section::number)), parameter);
  }

  private static Syntax total(Function<Section, Statistic> statistic, String... parameters) {
    return new Syntax(
        Stream.of(List.of("error", "memory", "calibration"), SERIES, List.of(parameters))
            .flatMap(List::stream)
            .toList(),
        (name, metric) -> Metric.of(name, totalPlan(statistic.apply(metric), metric)));
  }

  private interface OfSum {
    Metric create(String name, Section metric, SketchPlan sum);
  }

  /** For a statistic that is built from sums, and takes their settings. */
  private static Syntax ofSum(OfSum factory, String... parameters) {
    return new Syntax(
        total(metric -> Statistic.sum(), parameters).fields(),
        (name, metric) -> factory.create(name, metric, totalPlan(Statistic.sum(), metric)));
  }

  private static SketchPlan totalPlan(Statistic statistic, Section metric) {
    Optional<Long> memory = metric.parsed("memory", Sizes.FORM_IN_WORDS, Sizes::parse);
    SketchPlan byError = SketchPlan.of(statistic, metric.number("error").orElse(DEFAULT_ERROR));
    SketchPlan plan =
        memory
            .map(
                bytes ->
                    metric.has("error")
                        ? byError.withMemory(bytes)
                        : SketchPlan.ofMemory(statistic, bytes))
            .orElse(byError);
    return metric
        .choice("calibration", SketchPlan.Calibration.class)
        .map(plan::withCalibration)
        .orElse(plan);
  }
}
