package dev.holdfast.topology.internal.metric;

import dev.holdfast.sketches.shared.StateId;
import dev.holdfast.topology.Windowing;
import dev.holdfast.topology.internal.messages.Doubt;
import java.time.Period;
import org.jspecify.annotations.Nullable;

/** What a shard stores for a metric beside its sketches. */
public final class MetricHeader {
  public final MetricSpec spec;

  /** The plan's id, followed by the measure, the groups and the window. */
  public final StateId stateId;

  /** Whichever of the two below the metric has, or null. */
  public final @Nullable EventClock clock;

  final @Nullable WindowClock windows;
  final @Nullable ExpiryClock expiry;

  /** When this shard began to count the metric. */
  public long since;

  /** Null unless the shard may have missed or misplaced events. */
  public @Nullable Doubt doubt;

  MetricHeader(MetricSpec spec, StateId plan, long now) {
    StateId grouped =
        spec.measure().addTo(plan).withIf(!spec.groupBy().isEmpty(), "group_by", spec.groupBy());
    this.spec = spec;
    this.stateId =
        spec.windowing().map(windowing -> withWindow(grouped, windowing)).orElse(grouped);
    this.windows = spec.windowing().map(windowing -> new WindowClock(spec, windowing)).orElse(null);
    this.expiry = spec.expireAfter().map(period -> new ExpiryClock(spec, period)).orElse(null);
    this.clock = windows != null ? windows : expiry;
    this.since = now;
  }

  private static StateId withWindow(StateId id, Windowing windowing) {
    StateId sized =
        id.with(
            "window",
            windowing.months() > 0 ? Period.ofMonths(windowing.months()) : windowing.size());
    return windowing.zone() == null ? sized : sized.with("timezone", windowing.zone().getId());
  }
}
