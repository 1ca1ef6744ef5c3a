package dev.holdfast.sketches.shared;

import java.util.function.Supplier;

/**
 * Gives other modules the protected methods of {@link AbstractPlan}. If those were public, the
 * public plans would inherit them, and they would become part of the API.
 */
public final class Plans {
  private Plans() {}

  public static StateId stateId(AbstractPlan<?> plan) {
    return plan.stateId();
  }

  public static <S> Supplier<S> factory(AbstractPlan<S> plan, Randomness random) {
    return plan.factory(random);
  }

  public static <S> AbstractPlan<S> withUse(AbstractPlan<S> plan, AbstractPlan.Use use) {
    return plan.withUse(use);
  }

  public static void requireFeasible(AbstractPlan<?> plan) {
    plan.requireFeasible();
  }
}
