package dev.holdfast.topology.internal.metric;

import dev.holdfast.sketches.shared.StateId;
import dev.holdfast.topology.internal.messages.Doubt;
import org.jspecify.annotations.Nullable;

/** What a shard stores for a metric beside its sketches. */
public final class MetricHeader {
  public final MetricSpec spec;

  /** The plan's id, followed by the measure, the groups and the window. */
  public final StateId stateId;

  /** Null for a metric without windows. */
  public final @Nullable WindowClock clock;

  /** When this shard began to count the metric. */
  public long since;

  /** Null unless the shard may have missed or misplaced events. */
  public @Nullable Doubt doubt;

  MetricHeader(MetricSpec spec, StateId plan, long now) {
    StateId grouped =
        spec.measure().addTo(plan).withIf(!spec.groupBy().isEmpty(), "group_by", spec.groupBy());
    this.spec = spec;
    this.stateId =
        spec.windowing().map(windowing -> grouped.with("window", windowing.size())).orElse(grouped);
    this.clock = spec.windowing().map(windowing -> new WindowClock(spec, windowing)).orElse(null);
    this.since = now;
  }
}
