package dev.holdfast.topology.internal.metric;

import dev.holdfast.sketches.SketchPlan;
import dev.holdfast.sketches.shared.Plans;
import dev.holdfast.sketches.shared.Randomness;
import dev.holdfast.sketches.shared.TotalSketch;
import java.util.function.Supplier;

/** Distinct counts, sums and the other concave totals. */
record TotalKind(SketchPlan plan) implements MetricKind {
  @Override
  public UpdateModel model() {
    return UpdateModel.RESETTABLE;
  }

  @Override
  public SketchPlan planFor(int shards, boolean keepsKeys) {
    return plan.withShards(shards).withKeptKeys(keepsKeys);
  }

  @Override
  public void addTo(ShardParts parts, MetricSpec spec, Randomness random) {
    SketchPlan ofShard = planFor(spec.shards(), spec.keepsKeys());
    Supplier<TotalSketch> plain = Plans.factory(ofShard, random);
    // A batch takes 2 kB, which is too much for each of many small groups.
    Supplier<TotalSketch> sketches = spec.groupBy().isEmpty() ? () -> plain.get().batched() : plain;
    SeriesTable<TotalSketch> table = parts.addTable(spec, Plans.stateId(ofShard), sketches);
    parts.updaters.add(new ResettingUpdater<>(table));
    parts.releaseQueues.add(new ReleaseQueue<>(table));
  }
}
