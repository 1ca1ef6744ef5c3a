package dev.holdfast.sketches.internal.privacy;

import dev.holdfast.sketches.PrivateDistinctPlan;
import dev.holdfast.sketches.shared.Plans;
import dev.holdfast.sketches.shared.Randomness;

final class Designs {
  private Designs() {}

  /** The design that the plan gives its sketches. */
  static Design of(PrivateDistinctPlan plan) {
    return ((PrivateCount) Plans.factory(plan, Randomness.seeded(0)).get()).design;
  }
}
