package dev.holdfast.topology.internal.engine;

import dev.holdfast.serdes.Event;
import dev.holdfast.sketches.SketchPlan;
import dev.holdfast.sketches.internal.Key;
import dev.holdfast.sketches.internal.NoiseLayer;
import dev.holdfast.sketches.internal.NoiseModel;
import dev.holdfast.sketches.internal.Randomness;
import dev.holdfast.sketches.internal.Sketch;
import dev.holdfast.topology.Metric;

/** One metric's sketch on one shard. */
final class MetricShard {
  private final Metric metric;
  private final SketchPlan plan;
  private final NoiseModel noise;
  private final Randomness random;
  Sketch sketch;
  long since;

  MetricShard(Metric metric, int shards, Randomness random, long now) {
    this.metric = metric;
    this.plan = (SketchPlan) metric.plan().withShards(shards);
    this.noise = NoiseModel.of(plan);
    this.random = random;
    this.sketch = new NoiseLayer(plan, noise, random);
    this.since = now;
  }

  String name() {
    return metric.name();
  }

  /** Every setting that stored state depends on. */
  String definition() {
    return plan.toString();
  }

  Sketch open() {
    sketch = new NoiseLayer(plan, noise, random);
    return sketch;
  }

  void apply(Event event, Key key) {
    if (event.scope() == Event.Scope.ALL) {
      sketch.resetAll();
      return;
    }
    switch (event.op()) {
      case SET -> sketch.set(key, event.delta());
      case RESET -> sketch.reset(key);
      default -> sketch.increment(key, event.delta());
    }
  }
}
