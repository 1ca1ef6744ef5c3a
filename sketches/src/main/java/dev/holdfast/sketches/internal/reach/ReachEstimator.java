package dev.holdfast.sketches.internal.reach;

import dev.holdfast.sketches.Release;
import dev.holdfast.sketches.shared.Randomness;
import java.util.function.LongPredicate;

/**
 * The paper's three estimators. The robust two raise a rate tau until the noisy count of keys below
 * it reaches a target, so that the answer says little of any one key.
 *
 * <p>The constants are calibrated against an attack, not taken from the proof. The Laplace scale
 * comes to 20 / error keys. A key that has been in r answers then shows with a strength of about
 * sqrt(r) * error / 28, and an attacker who keeps the tenth that looks least sampled gains 1.75
 * times that: about half of the error at r = 100.
 */
public final class ReachEstimator {
  /** From this charge on, a key counts against the answer's status. */
  public static final int WORN = 100;

  /**
   * The paper's r: from this charge on, a key is left out. Here its bias is four times a worn
   * key's.
   */
  public static final int SPENT = 16 * WORN;

  /** The paper aims for a quarter of the sketch. A larger share leaves more room for noise. */
  private static final double TARGET_SHARE = 0.8;

  private static final double FULL_SHARE = 0.9;

  /** The rate for 2^60 keys or so. */
  private static final double MIN_RATE = 1e-13;

  private final double error;
  private final Randomness random;
  private final double target;
  private final double noiseScale;

  public ReachEstimator(double error, Randomness random) {
    this.error = error;
    this.random = random;
    this.target = TARGET_SHARE * capacity(error);
    this.noiseScale = target * error / 10;
  }

  /** What 1 MB holds at the default error. Beyond accuracy, capacity buys room for noise. */
  public static int capacity(double error) {
    return (int) Math.round(250 / (error * error));
  }

  /** From sampling, from the noise, and from the steps of tau. */
  public static double relativeDeviation(double error) {
    return Math.sqrt(
        1 / (TARGET_SHARE * capacity(error))
            + 2 * Math.pow(error / 10, 2)
            + Math.pow(error / 8, 2) / 12);
  }

  /** About how many answers on unrelated keys it takes until shared counters are worn. */
  public static long queriesPerShard(double error) {
    return (long)
        (WORN * (Charges.BYTES / (double) Character.BYTES) / (TARGET_SHARE * capacity(error)));
  }

  /** Algorithm 2. */
  public static Release standard(LowPriorities union) {
    int size = union.sorted().length;
    return union.isExact()
        ? Release.exactly(size)
        : new Release(size / union.rate(), 0, Math.sqrt(size + 1.0) / union.rate(), false);
  }

  /** Algorithm 3. */
  public Release stateless(LowPriorities union) {
    return union.isExact()
        ? standard(union)
        : search(union, priority -> true).release(error / 2, Release.Budget.INTACT);
  }

  /** Algorithm 4. */
  public Release tracked(LowPriorities union, Charges charges) {
    if (union.isExact()) {
      return standard(union);
    }
    Crossing crossing = search(union, priority -> charges.of(priority) < SPENT);
    // The bias that the counted keys could carry. Which keys those are is secret, so it gets noise.
    double wear = Math.sqrt(2) * noiseScale * random.nextGaussian();
    double spent = Math.sqrt(2) * noiseScale * random.nextGaussian();
    for (int i = 0; i < crossing.keys; i++) {
      int charge = charges.of(union.sorted()[i]);
      wear += charge >= SPENT ? 1 : charge >= WORN ? 2 * error : 0;
      spent += charge >= SPENT ? 1 : 0;
      charges.charge(union.sorted()[i]);
    }
    charges.countQuery();
    wear = charges.queries() <= WORN ? 0 : Math.max(0, wear);
    // Judged against the target, since deletions may have left too few keys to tell from noise.
    Release.Budget budget =
        charges.queries() > SPENT && spent > error * target
            ? Release.Budget.SPENT
            : wear > error / 2 * target ? Release.Budget.LOW : Release.Budget.INTACT;
    return crossing.release(
        error / 2 * Math.sqrt(Math.min(1, (double) charges.queries() / WORN)) + wear / target,
        budget);
  }

  private Crossing search(LowPriorities union, LongPredicate active) {
    long[] sorted = union.sorted();
    int keys = 0;
    int count = 0;
    for (double step = MIN_RATE; ; step *= 1 + error / 8) {
      double rate = Math.min(step, union.rate());
      for (long below = (long) (rate * (double) LowPriorities.ALL);
          keys < sorted.length && sorted[keys] < below;
          keys++) {
        count += active.test(sorted[keys]) ? 1 : 0;
      }
      double noisy = count + random.nextLaplace(noiseScale);
      // With many keys spent, the search would run on to the threshold, and so reveal a priority.
      boolean nearlyFull =
          keys + random.nextLaplace(noiseScale) >= target * FULL_SHARE / TARGET_SHARE;
      if (noisy >= target || nearlyFull || rate == union.rate()) {
        // Short of the target, keys were deleted or spent: give what there is.
        return new Crossing(keys, rate, Math.min(target, noisy));
      }
    }
  }

  private final class Crossing {
    final int keys;
    final double rate;
    final double count;

    Crossing(int keys, double rate, double count) {
      this.keys = keys;
      this.rate = rate;
      this.count = count;
    }

    Release release(double relativeBias, Release.Budget budget) {
      return new Release(
          count / rate,
          relativeBias * target / rate,
          relativeDeviation(error) * target / rate,
          false,
          budget);
    }
  }
}
