package dev.holdfast.topology.internal.metric;

import dev.holdfast.sketches.Plan;
import dev.holdfast.sketches.PrivateDistinctPlan;
import dev.holdfast.sketches.ReachPlan;
import dev.holdfast.sketches.SecondMomentPlan;
import dev.holdfast.sketches.SketchPlan;
import dev.holdfast.sketches.TopPlan;

/** Finds the kind of a plan. */
public final class MetricKinds {
  private MetricKinds() {}

  public static MetricKind of(Plan plan) {
    if (plan instanceof SketchPlan total) {
      return new TotalKind(total);
    }
    if (plan instanceof TopPlan top) {
      return new TopKind(top);
    }
    if (plan instanceof ReachPlan reach) {
      return new ReachKind(reach);
    }
    if (plan instanceof SecondMomentPlan moment) {
      return new SecondMomentKind(moment);
    }
    if (plan instanceof PrivateDistinctPlan privately) {
      return new PrivateKind(privately);
    }
    throw new IllegalStateException("no MetricKind for " + plan.getClass().getSimpleName());
  }
}
