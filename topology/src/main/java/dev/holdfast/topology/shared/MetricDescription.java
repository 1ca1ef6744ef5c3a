package dev.holdfast.topology.shared;

import static java.util.stream.Collectors.joining;

import dev.holdfast.serdes.shared.Text;
import dev.holdfast.sketches.SketchPlan;
import dev.holdfast.sketches.Statistic;
import dev.holdfast.sketches.shared.Figures;
import dev.holdfast.topology.EventStream;
import dev.holdfast.topology.Metric;
import dev.holdfast.topology.internal.engine.MetricSpecs;
import dev.holdfast.topology.internal.metric.MetricKind;
import dev.holdfast.topology.internal.metric.MetricSpec;
import java.time.Duration;
import java.util.LinkedHashMap;
import java.util.Map;

/** Describes a metric for {@code holdfast plan} and the dashboard. */
public final class MetricDescription {
  private MetricDescription() {}

  /** What the metric is, in a few words. */
  public static String title(Metric metric, EventStream stream) {
    String sliding =
        metric
            .sliding()
            .map(span -> ", over the last " + Figures.span(span.toMillis() / 1000.0))
            .orElse("");
    return switch (metric.form()) {
      case PLAIN, TOP ->
          MetricSpecs.planOf(metric, stream)
              .toString()
              .replace("expiring after", sliding.isEmpty() ? "expiring after" : "over the last");
      case COUNT, AVERAGE, QUANTILE -> Text.lower(metric.form()) + sliding;
      case RATIO -> metric.inputs().stream().map(Metric::name).collect(joining(" over "));
      case GROUPS ->
          "groups of %s at or above %s"
              .formatted(metric.inputs().get(0).name(), Figures.plain(metric.min().orElseThrow()));
    };
  }

  /** Sizes, errors and claims for people to read, in order. */
  public static Map<String, String> describe(
      Metric metric, EventStream stream, Duration releaseEvery) {
    Map<String, String> lines = new LinkedHashMap<>();
    if (metric.form() != Metric.Form.PLAIN && metric.form() != Metric.Form.TOP) {
      lines.put("statistic", title(metric, stream));
    }
    if (metric.form() == Metric.Form.AVERAGE) {
      lines.put(
          "parts", "a sum and a count for each series; the other figures are for one of them");
    } else if (metric.form() == Metric.Form.QUANTILE) {
      lines.put(
          "parts",
          "a count for each range of amounts 2% wide, or 116 for each power of ten. It is within 1% while those are exact; the other figures are for one of them");
    }
    MetricSpecs.planOf(metric, stream).describe().forEach(lines::putIfAbsent);
    lines.putAll(MetricKind.of(metric.plan()).describe(releaseEvery));
    MetricSpec spec = MetricSpecs.of(metric, stream, 0);
    if (spec.hasPanes()) {
      lines.put(
          "expiry",
          "an amount leaves after the span, to within a sixtieth of it; a key counts towards the capacity once for each sixtieth that it has events in");
    } else if (metric.expireAfter().isPresent() && !spec.isTable() && !isDistinct(metric)) {
      lines.put(
          "sessions",
          "a key keeps all of its amounts for as long as its events go on; for a sum of the last period's amounts alone, use sliding");
    }
    if (metric.isSigned()) {
      lines.put(
          "signed", "the figures are for the credits and for the debits, and their errors add up");
    }
    return lines;
  }

  private static boolean isDistinct(Metric metric) {
    return metric.plan() instanceof SketchPlan total
        && total.statistic().kind() == Statistic.Kind.DISTINCT;
  }
}
