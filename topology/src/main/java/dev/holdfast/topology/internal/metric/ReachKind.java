package dev.holdfast.topology.internal.metric;

import dev.holdfast.sketches.ReachPlan;
import dev.holdfast.sketches.shared.Plans;
import dev.holdfast.sketches.shared.Randomness;
import dev.holdfast.sketches.shared.ReachLedger;
import dev.holdfast.sketches.shared.ResettingSketch;
import dev.holdfast.sketches.shared.StateId;
import java.util.List;

/** Distinct keys in unions of segments. The metric's one label names the segment. */
record ReachKind(ReachPlan plan) implements MetricKind {
  @Override
  public UpdateModel model() {
    return UpdateModel.RESETTABLE;
  }

  @Override
  public void addTo(ShardParts parts, MetricSpec spec, Randomness random) {
    addTo(parts, spec, Plans.factory(plan, random).get());
  }

  private <S extends ResettingSketch> void addTo(
      ShardParts parts, MetricSpec spec, ReachLedger<S> ledger) {
    StateId id = Plans.stateId(plan).withIf(spec.keepsKeys(), "keep_keys", true);
    SeriesTable<S> segments = parts.addTable(spec, id, () -> ledger.newSegment(spec.keepsKeys()));
    parts.addResetting(segments);
    parts.reachQueries.put(
        ReachQueries.ledgerId(spec.name()), new ReachQueries<>(ledger, segments));
  }

  @Override
  public boolean isQueried() {
    return true;
  }

  @Override
  public void checkMetric(List<String> groupBy, boolean windowed) {
    if (groupBy.size() != 1 || windowed) {
      throw new IllegalArgumentException(
          "reach takes one segment label, and no other groups or windows; a day can be a segment");
    }
  }
}
