package dev.holdfast.topology.internal.metric;

import dev.holdfast.sketches.SketchPlan;
import dev.holdfast.sketches.Statistic;
import dev.holdfast.sketches.shared.Plans;
import dev.holdfast.sketches.shared.Randomness;
import dev.holdfast.sketches.shared.SignedSum;
import dev.holdfast.sketches.shared.TotalSketch;
import java.util.function.Supplier;

/** Distinct counts, sums and the other concave totals. */
record TotalKind(SketchPlan plan) implements MetricKind {
  @Override
  public UpdateModel model() {
    return UpdateModel.RESETTABLE;
  }

  @Override
  public boolean canBeSigned() {
    return plan.statistic().kind() == Statistic.Kind.SUM;
  }

  @Override
  public SketchPlan planFor(int shards, boolean keepsKeys) {
    return plan.withShards(shards).withKeptKeys(keepsKeys);
  }

  @Override
  public void addTo(ShardParts parts, MetricSpec spec, Randomness random) {
    SketchPlan ofShard = planFor(spec.shards(), spec.keepsKeys());
    Supplier<TotalSketch> plain = Plans.factory(ofShard, random);
    Supplier<TotalSketch> sketches = plain;
    if (spec.measure().signed()) {
      sketches = () -> new SignedSum(plain);
    } else if (spec.groupBy().isEmpty() && !spec.isTable()) {
      // A batch takes 2 kB, which is too much for each of many small groups, and holds no stamps.
      sketches = () -> plain.get().batched();
    }
    SeriesTable<TotalSketch> table = parts.addTable(spec, Plans.stateId(ofShard), sketches);
    parts.addResetting(table);
    parts.releaseQueues.add(new ReleaseQueue<>(table));
  }
}
