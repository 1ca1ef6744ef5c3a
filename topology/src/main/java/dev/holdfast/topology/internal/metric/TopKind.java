package dev.holdfast.topology.internal.metric;

import dev.holdfast.sketches.TopPlan;
import dev.holdfast.sketches.shared.ExpiringSketch;
import dev.holdfast.sketches.shared.Plans;
import dev.holdfast.sketches.shared.Randomness;
import dev.holdfast.sketches.shared.StampedSketch;
import dev.holdfast.sketches.shared.StateId;
import dev.holdfast.sketches.shared.TotalSketch;
import java.util.function.Supplier;

/** The heaviest keys. */
record TopKind(TopPlan plan) implements MetricKind {
  @Override
  public UpdateModel model() {
    return UpdateModel.RESETTABLE;
  }

  @Override
  public void addTo(ShardParts parts, MetricSpec spec, Randomness random) {
    TopPlan ofShard = plan.withShards(spec.shards());
    StateId id = Plans.stateId(ofShard).withIf(spec.keepsKeys(), "keep_keys", true);
    Supplier<StampedSketch> sketches = Plans.factory(ofShard, random);
    if (spec.expireAfter().isPresent()) {
      addParts(
          parts,
          parts.addExpiringTable(
              spec,
              id.with("expire_after", spec.expireAfter().get()),
              true,
              expiry -> new ExpiringSketch(sketches, expiry, false)));
    } else {
      addParts(parts, parts.addTable(spec, id, sketches, null));
    }
  }

  private <S extends TotalSketch> void addParts(ShardParts parts, RoomMaker<S> room) {
    parts.addResetting(room);
    parts.releaseQueues.add(new ReleaseQueue<>(room.table, plan.k()));
  }
}
