package dev.holdfast.sketches;

import dev.holdfast.sketches.internal.SavedSketch;
import dev.holdfast.sketches.shared.KeyHasher;
import dev.holdfast.sketches.shared.Randomness;
import dev.holdfast.sketches.shared.StampedSketch;
import java.util.Map;

/**
 * Finds the heaviest keys among those that are incremented and reset, in fixed memory, for a caller
 * whose next update may depend on earlier lists. It is exact while the live keys fit. See {@code
 * docs/top.md}.
 */
public final class TopSketch {
  private final TopPlan plan;
  private final KeyHasher hasher;
  private final StampedSketch sketch;

  private TopSketch(TopPlan plan, KeyHasher hasher, StampedSketch sketch) {
    this.plan = plan;
    this.hasher = hasher;
    this.sketch = sketch;
  }

  /** An empty sketch with secret randomness. */
  public static TopSketch create(TopPlan plan) {
    return empty(plan, Randomness.secure());
  }

  /** Repeatable, for tests. It is not robust against anyone who knows the seed. */
  public static TopSketch seeded(TopPlan plan, long seed) {
    return empty(plan, Randomness.seeded(seed));
  }

  private static TopSketch empty(TopPlan plan, Randomness random) {
    return new TopSketch(plan, new KeyHasher(random), plan.factory(random).get());
  }

  /**
   * Restores what {@link #toBytes} saved. The plan may have another k or memory.
   *
   * @throws IllegalArgumentException if the bytes are damaged or are another kind of sketch
   */
  public static TopSketch fromBytes(TopPlan plan, byte[] bytes) {
    StampedSketch sketch = plan.factory(Randomness.secure()).get();
    return new TopSketch(plan, SavedSketch.restore(bytes, plan.stateId(), sketch), sketch);
  }

  /**
   * The whole state, with the text of every key that it holds. Keep it from whoever produces the
   * input.
   */
  public byte[] toBytes() {
    return SavedSketch.toBytes(plan.stateId(), hasher, sketch);
  }

  /** Adds a finite, non-negative amount to the key's value. */
  public void increment(String key, double delta) {
    if (!(delta >= 0 && sketch.accepts(delta))) {
      throw new IllegalArgumentException(
          "an amount must not be negative, or so large as to overflow the total, but is " + delta);
    }
    sketch.increment(hasher.of(key), delta);
  }

  /** Sets the key's value to zero, and forgets its text; harmless for an unknown key. */
  public void reset(String key) {
    sketch.reset(hasher.of(key));
  }

  /**
   * Up to k keys, heaviest first. A key that is too light to be told from the sample is left out,
   * so the list may be short or empty.
   */
  public Map<String, Release> top() {
    return sketch.releaseKeys();
  }

  /** No key that {@link #top} leaves out has a higher value than this. */
  public double unlistedAtMost() {
    return sketch.release().high();
  }
}
