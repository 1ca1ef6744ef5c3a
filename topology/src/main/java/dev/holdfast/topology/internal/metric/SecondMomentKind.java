package dev.holdfast.topology.internal.metric;

import dev.holdfast.sketches.SecondMomentPlan;
import dev.holdfast.sketches.shared.Randomness;

/** F2, the sum of squared values. */
record SecondMomentKind(SecondMomentPlan plan) implements MetricKind {
  @Override
  public UpdateModel model() {
    return UpdateModel.TURNSTILE;
  }

  @Override
  public void addTo(ShardParts parts, MetricSpec spec, Randomness random) {
    parts.addTurnstile(spec, plan.withShards(spec.shards()), random);
  }
}
