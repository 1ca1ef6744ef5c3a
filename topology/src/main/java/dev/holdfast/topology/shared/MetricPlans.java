package dev.holdfast.topology.shared;

import dev.holdfast.sketches.Plan;
import dev.holdfast.topology.EventStream;
import dev.holdfast.topology.Metric;
import dev.holdfast.topology.internal.metric.MetricKinds;
import java.time.Duration;
import java.util.LinkedHashMap;
import java.util.Map;

/** A metric's plan as its stream runs it. */
public final class MetricPlans {
  private MetricPlans() {}

  /** The plan of one of the stream's shards. */
  public static Plan of(Metric metric, EventStream stream) {
    return MetricKinds.of(metric.plan()).planFor(stream.partitions(), stream.keepsKeys());
  }

  /** Sizes, errors and claims for people to read, in order. */
  public static Map<String, String> describe(
      Metric metric, EventStream stream, Duration releaseEvery) {
    Map<String, String> lines = new LinkedHashMap<>(of(metric, stream).describe());
    lines.putAll(MetricKinds.of(metric.plan()).describe(releaseEvery));
    return lines;
  }
}
