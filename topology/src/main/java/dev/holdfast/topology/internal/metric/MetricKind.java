package dev.holdfast.topology.internal.metric;

import dev.holdfast.sketches.Plan;
import dev.holdfast.sketches.PrivateDistinctPlan;
import dev.holdfast.sketches.ReachPlan;
import dev.holdfast.sketches.SecondMomentPlan;
import dev.holdfast.sketches.SketchPlan;
import dev.holdfast.sketches.TopPlan;
import dev.holdfast.sketches.shared.Randomness;
import java.time.Duration;
import java.util.List;
import java.util.Map;

/**
 * Everything in which one kind of metric differs from another: its ops, its checks, and the parts
 * that it is built from. A check of the configuration throws {@link IllegalArgumentException}.
 */
public sealed interface MetricKind extends EventRules
    permits TotalKind, ReachKind, SecondMomentKind, PrivateKind, TopKind {
  static MetricKind of(Plan plan) {
    if (plan instanceof SketchPlan total) {
      return new TotalKind(total);
    }
    if (plan instanceof TopPlan top) {
      return new TopKind(top);
    }
    if (plan instanceof ReachPlan reach) {
      return new ReachKind(reach);
    }
    if (plan instanceof SecondMomentPlan moment) {
      return new SecondMomentKind(moment);
    }
    if (plan instanceof PrivateDistinctPlan privately) {
      return new PrivateKind(privately);
    }
    throw new IllegalStateException("no MetricKind for " + plan.getClass().getSimpleName());
  }

  Plan plan();

  /** The plan of one shard of a stream. */
  default Plan planFor(MetricSpec spec) {
    return plan().withShards(spec.shards());
  }

  /** Builds the metric on one shard. */
  void addTo(ShardParts parts, MetricSpec spec, Randomness random);

  /** Whether its releases are differentially private, so that nothing else may show its data. */
  default boolean isPrivate() {
    return false;
  }

  /** Whether it answers queries instead of being published. */
  default boolean isQueried() {
    return false;
  }

  /** Checks the series that the metric is split into. */
  default void checkMetric(List<String> groupBy, boolean windowed) {}

  /** Checks that the named metric may be one of so many on its stream. */
  default void checkStream(String name, int metrics) {}

  /** Whether it can count negative amounts. */
  default boolean canBeSigned() {
    return false;
  }

  /** Lines for {@code holdfast plan} that depend on how often it is released. */
  default Map<String, String> describe(Duration releaseEvery) {
    return Map.of();
  }
}
