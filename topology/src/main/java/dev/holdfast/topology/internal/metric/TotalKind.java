package dev.holdfast.topology.internal.metric;

import dev.holdfast.sketches.SketchPlan;
import dev.holdfast.sketches.Statistic;
import dev.holdfast.sketches.shared.AbstractPlan;
import dev.holdfast.sketches.shared.ClosedShape;
import dev.holdfast.sketches.shared.ExpiringSketch;
import dev.holdfast.sketches.shared.Plans;
import dev.holdfast.sketches.shared.Randomness;
import dev.holdfast.sketches.shared.SignedSum;
import dev.holdfast.sketches.shared.StampedSketch;
import dev.holdfast.sketches.shared.StateId;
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
  public SketchPlan planFor(MetricSpec spec) {
    return (SketchPlan)
        Plans.withUse(
            plan.withShards(spec.shards()).withKeptKeys(spec.keepsKeys()),
            new AbstractPlan.Use(spec.measure().signed(), spec.hasLogPositions()));
  }

  @Override
  public void addTo(ShardParts parts, MetricSpec spec, Randomness random) {
    SketchPlan ofShard = planFor(spec);
    StateId id = Plans.stateId(ofShard);
    Supplier<StampedSketch> plain = Plans.factory(ofShard, random);
    Supplier<StampedSketch> sketches = spec.measure().signed() ? () -> new SignedSum(plain) : plain;
    if (spec.expireAfter().isPresent()) {
      boolean renews = ExpiringSketch.canRenew(plan.statistic());
      addParts(
          parts,
          parts.addExpiringTable(
              spec,
              id,
              !renews && !spec.hasPanes(),
              expiry -> new ExpiringSketch(sketches, expiry, renews)));
    } else {
      ClosedShape shape =
          new ClosedShape(
              plain.get()::idOf,
              plan.statistic().kind() == Statistic.Kind.DISTINCT,
              spec.keepsKeys(),
              spec.measure().signed(),
              random);
      // A batch holds no stamps, which the rows of a table have.
      Supplier<TotalSketch> open = () -> spec.isTable() ? sketches.get() : sketches.get().batched();
      addParts(parts, parts.addTable(spec, id, open, new TotalCloser(shape)));
    }
  }

  private static <S extends TotalSketch> void addParts(ShardParts parts, RoomMaker<S> room) {
    parts.addResetting(room);
    parts.releaseQueues.add(new ReleaseQueue<>(room.table));
  }
}
