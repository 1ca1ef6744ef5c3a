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

  /** The most that one series takes on one shard. A signed sum is two sketches. */
  public static long worstCaseBytes(Metric metric, EventStream stream) {
    return of(metric, stream).worstCaseBytes() * (metric.isSigned() ? 2 : 1);
  }

  /** Sizes, errors and claims for people to read, in order. */
  public static Map<String, String> describe(
      Metric metric, EventStream stream, Duration releaseEvery) {
    Map<String, String> lines = new LinkedHashMap<>(of(metric, stream).describe());
    lines.putAll(MetricKinds.of(metric.plan()).describe(releaseEvery));
    if (metric.isSigned()) {
      lines.put(
          "signed", "the figures are for the credits and for the debits, and their errors add up");
    }
    return lines;
  }
}
