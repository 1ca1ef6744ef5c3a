package dev.holdfast.sketches;

import dev.holdfast.sketches.internal.turnstile.Ams;
import dev.holdfast.sketches.internal.turnstile.RobustDifference;
import dev.holdfast.sketches.internal.turnstile.RobustSketch;
import dev.holdfast.sketches.internal.turnstile.SketchSwitching;
import dev.holdfast.sketches.internal.turnstile.Wrapper;
import dev.holdfast.sketches.shared.Randomness;

/**
 * Makes a {@link Tracker} robust against input that reacts to its releases. Its answer changes only
 * when the truth has moved, and each change spends from a fixed flip budget.
 *
 * <p>Updates to one key may be summed between releases, since the copies are read only then.
 */
public final class RobustTracker {
  /** How the copies' randomness is hidden. {@code docs/f2.md} compares them. */
  public enum Method {
    /** RobustSketch, from "Adversarially Robust Streaming Algorithms via Differential Privacy". */
    WRAPPER,
    /**
     * RobustDE with Guardian, from "A Framework for Adversarial Streaming via Differential Privacy
     * and Difference Estimators". It suits a tracker whose error changes little when the vector
     * does.
     */
    DIFFERENCE,
    /** Sketch switching: a fresh copy for each change of the answer. */
    SWITCHING
  }

  private final Wrapper wrapper;

  private RobustTracker(Wrapper wrapper) {
    this.wrapper = wrapper;
  }

  /** Wraps the caller's own tracker, for answers within {@code error} of the present truth. */
  public static RobustTracker of(Tracker.Factory trackers, Method method, double error) {
    return new RobustTracker(wrappers(method, error).wrap(trackers, Randomness.secure()));
  }

  /** Repeatable, for tests. It is not robust against anyone who knows the seed. */
  public static RobustTracker seeded(
      Tracker.Factory trackers, Method method, double error, long seed) {
    return new RobustTracker(wrappers(method, error).wrap(trackers, Randomness.seeded(seed)));
  }

  static Wrapper.Factory wrappers(Method method, double error) {
    return (trackers, random) ->
        switch (method) {
          case WRAPPER -> new RobustSketch(error, trackers, random);
          case DIFFERENCE -> new RobustDifference(error, trackers, random);
          case SWITCHING -> new SketchSwitching(error, trackers, random);
        };
  }

  /** AMS sketches of F2, the sum of squared values. */
  public static Tracker.Factory secondMoment() {
    return Ams::new;
  }

  public void update(long key, double delta) {
    if (!Double.isFinite(delta)) {
      throw new IllegalArgumentException("delta must be finite, but is " + delta);
    }
    wrapper.update(key, delta);
  }

  /** The answer, with a 99% interval. Once the budget is spent, the last good value repeats. */
  public Release release() {
    return wrapper.release();
  }
}
