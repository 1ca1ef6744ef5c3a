package dev.holdfast.sketches.internal.reach;

import dev.holdfast.sketches.Release;
import java.util.function.LongPredicate;
import java.util.stream.LongStream;

/**
 * The paper's three estimators. The two robust ones search for a sampling rate, the paper's tau.
 * They raise the rate until the noisy count of keys below it reaches a target, so that the answer
 * reveals little about any one key.
 *
 * <p>No answer counts a spent key. Spent keys affect only the noisy test of whether a union is
 * exhausted, and that test has a budget of its own.
 */
public final class ReachEstimator {
  /** The answer for an exhausted union, which has no estimate. */
  static final Release EXHAUSTED = new Release(0, 0, 0, false, Release.Budget.SPENT);

  /** The search starts at this rate, which suits a union of about 2^60 keys. */
  private static final double MIN_RATE = 1e-13;

  /** A release, and the rate that it was counted at. */
  record Sampled(Release release, double rate) {}

  final Calibration calibration;
  final Charges charges;
  final Noise noise;

  ReachEstimator(Calibration calibration, Charges charges, Noise noise) {
    this.calibration = calibration;
    this.charges = charges;
    this.noise = noise;
  }

  /** The paper's Algorithm 2: the standard bottom-k estimator, which is not robust. */
  public static Release standard(Union union) {
    int size = union.keys().sorted().length;
    double rate = union.keys().rate();
    return union.keys().isExact()
        ? Release.exactly(size)
        : new Release(size / rate, 0, Math.sqrt(size + 1.0) / rate, false);
  }

  /**
   * The paper's Algorithm 3: robust, but with no charges. Since the wear is unknown, the interval
   * assumes that the keys are worn and that an attacker picked them.
   */
  public Release stateless(Union union) {
    return union.keys().isExact()
        ? standard(union)
        : release(
            search(union, priority -> true),
            Math.expm1(Selection.MAX_FACTOR * calibration.error() / 2),
            Release.Budget.INTACT);
  }

  /** The paper's Algorithm 4: the tracking estimator, which charges each key that it counts. */
  public Release tracked(Union union) {
    return union.keys().isExact() ? standard(union) : sampled(union).release();
  }

  Sampled sampled(Union union) {
    Crossing crossing = search(union, priority -> !charges.isSpent(priority));
    long[] counted = union.below(crossing.rate());
    Release release = isExhausted(counted) ? EXHAUSTED : releaseWithWear(union, crossing, counted);
    // A refusal also reveals something about where the search stopped, so it charges the keys too.
    charges.charge(counted, 1);
    return new Sampled(release, crossing.rate());
  }

  /** Whether so many of the keys are spent that an answer without them would be too low. */
  boolean isExhausted(long[] counted) {
    if (charges.total() < calibration.spent()) {
      return false;
    }
    if (charges.closeCalls() >= calibration.closeCalls()) {
      // The budget of close calls is spent. A caller may have learned which keys are spent, and
      // therefore which are sampled.
      return true;
    }
    long spent = LongStream.of(counted).filter(charges::isSpent).count();
    NoisyLimit.Outcome outcome = calibration.spentLimit().test((double) spent, noise);
    if (outcome == NoisyLimit.Outcome.BARELY_ABOVE) {
      charges.countCloseCall();
    }
    return outcome != NoisyLimit.Outcome.BELOW;
  }

  /** The bias that an attacker could have given a sample of the union, as a share of the target. */
  double bias(Union union, double rate, Wear counted) {
    double picked =
        Selection.bias(counted, charges.poolBelow(rate), calibration.choiceBias(union.segments()));
    // However an attacker picks keys, no key can have more wear than all answers together cause.
    return Math.min(picked, calibration.wear((double) charges.total()));
  }

  private Release releaseWithWear(Union union, Crossing crossing, long[] counted) {
    Wear wear = charges.wearOf(counted);
    double all = noisy(wear.all());
    double bias = bias(union, crossing.rate(), new Wear(all, Math.min(all, noisy(wear.joined()))));
    return release(
        crossing,
        Math.expm1(bias) + Calibration.SPENT_SHARE * calibration.error(),
        bias > calibration.wear(calibration.queries() - 1)
            ? Release.Budget.LOW
            : Release.Budget.INTACT);
  }

  /** Adds noise to a sum of wear to hide any one key, since which keys were counted is secret. */
  private double noisy(double wear) {
    double oneKey = calibration.wear(calibration.spent()) / calibration.target();
    return Math.max(0, wear + noise.gaussian(Math.sqrt(2) * calibration.noise() * oneKey));
  }

  private record Crossing(double rate, double count) {}

  private Crossing search(Union union, LongPredicate active) {
    long[] sorted = union.keys().sorted();
    // The search reaches the union's own threshold only if many keys are spent. The union is then
    // refused, so the threshold does not show.
    double maxRate = Math.min(union.maxRate(), union.keys().rate());
    int keys = 0;
    int count = 0;
    for (double step = MIN_RATE; ; step *= 1 + calibration.error() / 8) {
      double rate = Math.min(step, maxRate);
      for (long below = LowPriorities.priorityAt(rate);
          keys < sorted.length && sorted[keys] < below;
          keys++) {
        count += active.test(sorted[keys]) ? 1 : 0;
      }
      double noisy = count + noise.laplace(calibration.noise());
      if (noisy >= calibration.target() || rate == maxRate) {
        // The count is below the target only if the search ran out of keys, as after deletions.
        return new Crossing(rate, Math.min(calibration.target(), noisy));
      }
    }
  }

  private Release release(Crossing crossing, double relativeBias, Release.Budget budget) {
    double size = calibration.target() / crossing.rate();
    return new Release(
        crossing.count() / crossing.rate(),
        relativeBias * size,
        calibration.relativeDeviation() * size,
        false,
        budget);
  }
}
