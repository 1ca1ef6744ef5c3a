package dev.holdfast.sketches;

import dev.holdfast.sketches.internal.SavedSketch;
import dev.holdfast.sketches.shared.KeyHasher;
import dev.holdfast.sketches.shared.Randomness;
import dev.holdfast.sketches.shared.ReleasingSketch;

/**
 * F2, the sum of the keys' squared values, as the service runs it. It is exact until it has had
 * 49,000 live keys, and from then on works as a {@link RobustTracker} does. See {@code docs/f2.md}.
 */
public final class SecondMomentSketch {
  private final SecondMomentPlan plan;
  private final KeyHasher hasher;
  private final ReleasingSketch sketch;

  private SecondMomentSketch(SecondMomentPlan plan, KeyHasher hasher, ReleasingSketch sketch) {
    this.plan = plan;
    this.hasher = hasher;
    this.sketch = sketch;
  }

  /** An empty sketch with secret randomness. */
  public static SecondMomentSketch create(SecondMomentPlan plan) {
    return empty(plan, Randomness.secure());
  }

  /** Repeatable, for tests. It is not robust against anyone who knows the seed. */
  public static SecondMomentSketch seeded(SecondMomentPlan plan, long seed) {
    return empty(plan, Randomness.seeded(seed));
  }

  private static SecondMomentSketch empty(SecondMomentPlan plan, Randomness random) {
    return new SecondMomentSketch(plan, new KeyHasher(random), plan.factory(random).get());
  }

  /**
   * Restores what {@link #toBytes} saved, and draws fresh randomness from there on.
   *
   * @throws IllegalArgumentException if the bytes are damaged or were saved under another plan
   */
  public static SecondMomentSketch fromBytes(SecondMomentPlan plan, byte[] bytes) {
    ReleasingSketch sketch = plan.factory(Randomness.secure()).get();
    return new SecondMomentSketch(plan, SavedSketch.restore(bytes, plan.stateId(), sketch), sketch);
  }

  /** The whole state, with the budget that is left. Keep it from whoever produces the input. */
  public byte[] toBytes() {
    return SavedSketch.toBytes(plan.stateId(), hasher, sketch);
  }

  /** Adds a finite amount, positive or negative, to the key's value. */
  public void update(String key, double delta) {
    if (!sketch.accepts(Math.abs(delta))) {
      throw new IllegalArgumentException(
          "an amount must be finite and too small to overflow the total, but is " + delta);
    }
    sketch.increment(hasher.of(key), delta);
  }

  /**
   * The answer, with a 99% interval. Once the budget is spent it goes on tracking, but is no longer
   * robust.
   */
  public Release release() {
    return sketch.release();
  }
}
