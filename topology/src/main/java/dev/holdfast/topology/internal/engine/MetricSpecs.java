package dev.holdfast.topology.internal.engine;

import dev.holdfast.sketches.Plan;
import dev.holdfast.sketches.SketchPlan;
import dev.holdfast.sketches.Statistic;
import dev.holdfast.topology.EventStream;
import dev.holdfast.topology.Metric;
import dev.holdfast.topology.internal.metric.Measure;
import dev.holdfast.topology.internal.metric.MetricKind;
import dev.holdfast.topology.internal.metric.MetricSpec;
import dev.holdfast.topology.internal.metric.Split;
import java.util.List;
import java.util.stream.Stream;

/** Joins each metric's settings with those of its stream. */
public final class MetricSpecs {
  private MetricSpecs() {}

  /**
   * The metrics that the stream's shards count. A metric's <em>place</em> is its index in this
   * list.
   */
  public static List<Metric> counted(EventStream stream) {
    return stream.metrics().stream().filter(metric -> metric.inputs().isEmpty()).toList();
  }

  /** The specs of the counted metrics, in the same order. */
  public static List<MetricSpec> of(EventStream stream, int shard) {
    return counted(stream).stream().map(metric -> of(metric, stream, shard)).toList();
  }

  public static MetricSpec of(Metric metric, EventStream stream, int shard) {
    return new MetricSpec(
        metric.name(),
        measureOf(metric),
        splitOf(metric) == Split.NONE
            ? metric.groupBy()
            : Stream.concat(Stream.of(Split.LABEL), metric.groupBy().stream()).toList(),
        metric.windowing(),
        metric.expireAfter(),
        metric.maxGroups(),
        metric.totalMemory(),
        shard,
        stream.partitions(),
        stream.topics().size(),
        metric.isPrivate(),
        stream.keepsKeys(),
        stream.input().isTable(),
        stream.input().feed().isPresent(),
        metric.start() == Metric.Start.EARLIEST);
  }

  /** The plan of one of the stream's shards. */
  public static Plan planOf(Metric metric, EventStream stream) {
    return MetricKind.of(metric.plan()).planFor(of(metric, stream, 0));
  }

  private static Measure measureOf(Metric metric) {
    return new Measure(
        metric.filter(),
        metric.deltaField().orElse(null),
        metric.constantDelta().orElse(null),
        metric.isSigned(),
        splitOf(metric),
        // A distinct count slides by expiring its keys.
        metric.sliding().isPresent()
            && metric.plan() instanceof SketchPlan total
            && total.statistic().kind() == Statistic.Kind.SUM);
  }

  public static Split splitOf(Metric metric) {
    return switch (metric.form()) {
      case AVERAGE -> Split.AVERAGE;
      case QUANTILE -> Split.QUANTILE;
      case TOP -> Split.TOP;
      case PLAIN, COUNT, RATIO, GROUPS -> Split.NONE;
    };
  }
}
