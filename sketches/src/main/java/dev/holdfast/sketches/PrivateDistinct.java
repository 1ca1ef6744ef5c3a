package dev.holdfast.sketches;

import dev.holdfast.sketches.internal.SavedSketch;
import dev.holdfast.sketches.shared.KeyHasher;
import dev.holdfast.sketches.shared.Randomness;
import dev.holdfast.sketches.shared.ReleasingSketch;
import dev.holdfast.sketches.shared.Swamping;

/**
 * A differentially private count of the keys whose inserts and deletes do not cancel. It follows
 * "Differentially Private Space-Efficient Algorithms for Counting Distinct Elements in the
 * Turnstile Model" (Cummings, Epasto, Mao, Mukherjee, Ou and Zhong). Read {@code
 * docs/private-distinct.md} before you rely on it.
 */
public final class PrivateDistinct {
  private final PrivateDistinctPlan plan;
  private final KeyHasher hasher;
  private final ReleasingSketch count;

  private PrivateDistinct(PrivateDistinctPlan plan, KeyHasher hasher, ReleasingSketch count) {
    this.plan = plan;
    this.hasher = hasher;
    this.count = count;
  }

  /** There is no seeded form, since a known seed is no privacy at all. */
  public static PrivateDistinct create(PrivateDistinctPlan plan) {
    Randomness random = Randomness.secure();
    return new PrivateDistinct(plan, new KeyHasher(random), plan.factory(random).get());
  }

  /**
   * Restores what {@link #toBytes} saved, and draws fresh randomness from there on.
   *
   * @throws IllegalArgumentException if the bytes are damaged or were saved under another plan
   */
  public static PrivateDistinct fromBytes(PrivateDistinctPlan plan, byte[] bytes) {
    ReleasingSketch count = plan.factory(Randomness.secure()).get();
    return new PrivateDistinct(plan, SavedSketch.restore(bytes, plan.stateId(), count), count);
  }

  /**
   * The whole state, which is as secret as the input. Save it after a release and before you
   * publish that release: going on from older bytes would spend part of the budget twice.
   */
  public byte[] toBytes() {
    return SavedSketch.toBytes(plan.stateId(), hasher, count);
  }

  public void insert(String key) {
    count.increment(hasher.of(key), 1);
  }

  public void delete(String key) {
    count.increment(hasher.of(key), -1);
  }

  /**
   * Uses up one release of the horizon; past it, the last one repeats. Call this on a clock, since
   * the moments of the calls are not protected. The budget reads {@code LOW} near the horizon, and
   * while noise swamps the count.
   */
  public Release release() {
    Release release = count.release();
    return release.budget() == Release.Budget.INTACT && Swamping.isSwamped(release)
        ? new Release(
            release.value(), release.bias(), release.deviation(), false, Release.Budget.LOW)
        : release;
  }
}
