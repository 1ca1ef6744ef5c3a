package dev.holdfast.sketches.shared;

import java.util.function.Supplier;

/**
 * The side of a plan that is not public API. Other modules reach it through {@code Plans}.
 *
 * @param <S> what the plan builds
 */
public abstract class AbstractPlan<S> {
  /** Every setting that stored state depends on. */
  protected abstract StateId stateId();

  /** Chooses the parts, and returns a factory of empty sketches that draw on the given source. */
  protected abstract Supplier<S> factory(Randomness random);

  /** Throws {@link IllegalArgumentException} if settings that are each valid cannot all be met. */
  protected void requireFeasible() {}
}
