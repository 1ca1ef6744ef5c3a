package dev.holdfast.topology.internal.metric;

import dev.holdfast.serdes.Event;
import dev.holdfast.serdes.shared.Rejection;
import dev.holdfast.sketches.PrivateDistinctPlan;
import dev.holdfast.sketches.shared.Figures;
import dev.holdfast.sketches.shared.Randomness;
import java.time.Duration;
import java.util.List;
import java.util.Map;

/** The differentially private distinct count. */
record PrivateKind(PrivateDistinctPlan plan) implements MetricKind {
  @Override
  public UpdateModel model() {
    return UpdateModel.TURNSTILE;
  }

  @Override
  public void addTo(ShardParts parts, MetricSpec spec, Randomness random) {
    parts.addTurnstile(spec, plan.withShards(spec.shards()), random);
  }

  @Override
  public boolean isPrivate() {
    return true;
  }

  @Override
  public void checkMetric(List<String> groupBy, boolean windowed) {

    if (!groupBy.isEmpty() || windowed) {
      throw new IllegalArgumentException(
          "a private metric has no groups or windows, since which series exist would show the data");
    }
  }

  @Override
  public void checkStream(String name, int metrics) {
    if (metrics > 1) {
      throw new IllegalArgumentException(
          name
              + " is private and needs its stream to itself; any other metric would show the data, or spend the budget twice");
    }
  }

  @Override
  public void checkEvent(Event.Op op, double amount) {
    MetricKind.super.checkEvent(op, amount);
    if (amount != 1) {
      throw new Rejection(
          Rejection.Reason.BAD_DELTA,
          "a private stream takes only a delta of 1, since its noise is sized to hide one insert or delete");
    }
  }

  @Override
  public Map<String, String> describe(Duration releaseEvery) {
    String span = Figures.span(plan.horizon() * (releaseEvery.toMillis() / 1000.0));
    return Map.of("horizon", span + " of running, at this release_every; then exhausted");
  }
}
