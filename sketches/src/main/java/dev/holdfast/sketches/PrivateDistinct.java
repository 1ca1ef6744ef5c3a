package dev.holdfast.sketches;

import dev.holdfast.sketches.shared.KeyHasher;
import dev.holdfast.sketches.shared.Randomness;
import dev.holdfast.sketches.shared.ReleasingSketch;

/**
 * A differentially private count of the keys whose inserts and deletes do not cancel. It follows
 * "Differentially Private Space-Efficient Algorithms for Counting Distinct Elements in the
 * Turnstile Model" (Cummings, Epasto, Mao, Mukherjee, Ou and Zhong). Read {@code
 * docs/private-distinct.md} before you rely on it.
 */
public final class PrivateDistinct {
  private final KeyHasher hasher;
  private final ReleasingSketch count;

  private PrivateDistinct(PrivateDistinctPlan plan, Randomness random) {
    hasher = new KeyHasher(random);
    count = plan.factory(random).get();
  }

  /** There is no seeded form, since a known seed is no privacy at all. */
  public static PrivateDistinct create(PrivateDistinctPlan plan) {
    return new PrivateDistinct(plan, Randomness.secure());
  }

  public void insert(String key) {
    count.increment(hasher.of(key), 1);
  }

  public void delete(String key) {
    count.increment(hasher.of(key), -1);
  }

  /**
   * Uses up one release of the horizon; past it, the last one repeats. Call this on a clock, since
   * the moments of the calls are not protected.
   */
  public Release release() {
    return count.release();
  }
}
