package dev.holdfast.topology.internal.engine;

import dev.holdfast.sketches.Plan;
import dev.holdfast.sketches.PrivateDistinctPlan;
import dev.holdfast.sketches.SecondMomentPlan;
import dev.holdfast.sketches.SketchPlan;
import dev.holdfast.sketches.internal.Batching;
import dev.holdfast.sketches.internal.NoiseLayer;
import dev.holdfast.sketches.internal.NoiseModel;
import dev.holdfast.sketches.internal.Randomness;
import dev.holdfast.sketches.internal.Sketch;
import dev.holdfast.sketches.internal.privacy.Design;
import dev.holdfast.sketches.internal.privacy.PrivateCount;
import dev.holdfast.sketches.internal.turnstile.SecondMoment;
import dev.holdfast.topology.EventStream;
import dev.holdfast.topology.Metric;
import java.util.function.Supplier;

/** Makes the sketches that a plan calls for. A new kind of plan is one more case here. */
public final class Sketches {
  private Sketches() {}

  /** The plan of one of the stream's shards. */
  public static Plan planOf(Metric metric, EventStream stream) {
    Plan plan = metric.plan().withShards(stream.partitions());
    return plan instanceof SketchPlan resettable
        ? resettable.withKeptKeys(stream.keepsKeys())
        : plan;
  }

  static Supplier<Sketch> factory(Metric metric, EventStream stream, Randomness random) {
    Plan plan = planOf(metric, stream);
    if (plan instanceof SecondMomentPlan moment) {
      return () -> new SecondMoment(moment, random);
    }
    if (plan instanceof PrivateDistinctPlan privately) {
      Design design = Design.of(privately);
      return () -> new PrivateCount(design, random);
    }
    SketchPlan resettable = (SketchPlan) plan;
    NoiseModel noise = NoiseModel.of(resettable);
    // A batch takes 2 kB, which is too much for each of many small groups.
    boolean batched = metric.groupBy().isEmpty();
    return () -> {
      NoiseLayer sketch = new NoiseLayer(resettable, noise, random);
      return batched ? new Batching(sketch) : sketch;
    };
  }
}
