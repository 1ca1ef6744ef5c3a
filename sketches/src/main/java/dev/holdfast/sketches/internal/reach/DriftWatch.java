package dev.holdfast.sketches.internal.reach;

import it.unimi.dsi.fastutil.longs.LongArrayList;
import java.util.Arrays;
import java.util.stream.LongStream;
import org.jspecify.annotations.Nullable;

/**
 * Tells whether a standing answer still holds, by comparing the sample that the answer was counted
 * from with the union's present sample.
 *
 * <p>This is the sparse vector technique, on the difference between the two samples. A key that is
 * in both cancels out, so polling does not charge it. A key that joined or left is charged, but
 * only if the test is a close call.
 */
final class DriftWatch {
  private final ReachEstimator estimator;
  private final double rate;
  private long[] counted;

  /** How many of the counted keys have been erased, and so are no longer listed. */
  private long erased;

  private final double bias;

  DriftWatch(ReachEstimator estimator, Union union, double rate) {
    this.estimator = estimator;
    this.rate = rate;
    this.counted = union.below(rate);
    this.bias = biasOf(union, counted);
  }

  /**
   * The union's present sample at the watched rate, or null if its segments no longer allow that
   * rate.
   */
  long @Nullable [] sampleOf(Union union) {
    return rate <= union.maxRate() ? union.below(rate) : null;
  }

  /** The bias that an attacker could have given the sample, as a number of sampled keys. */
  private double biasOf(Union union, long[] sample) {
    return estimator.calibration.target()
        * estimator.bias(union, rate, estimator.charges.wearOf(sample));
  }

  boolean hasDrifted(Union union, long[] sample) {
    long[] arrived = without(sample, counted);
    long[] departed = without(counted, sample);
    // Added bias counts as drift. Otherwise an attacker could swap in picked keys, and the test
    // would not notice.
    double drift =
        Math.abs(active(arrived) - active(departed) - erased)
            + Math.max(0, biasOf(union, sample) - bias);
    NoisyLimit.Outcome outcome = estimator.calibration.driftLimit().test(drift, estimator.noise);
    if (outcome == NoisyLimit.Outcome.BARELY_ABOVE) {
      estimator.charges.charge(
          LongStream.concat(LongStream.of(arrived), LongStream.of(departed)).toArray(),
          estimator.calibration.driftCharge());
    }
    return outcome != NoisyLimit.Outcome.BELOW;
  }

  /** Charges the watched keys that are being erased, since no later test could name them. */
  void onErase(long[] priorities) {
    long[] gone =
        LongStream.of(priorities)
            .filter(priority -> Arrays.binarySearch(counted, priority) >= 0)
            .toArray();
    if (gone.length > 0) {
      erased += active(gone);
      estimator.charges.chargeInAdvance(gone, estimator.calibration.driftCharge());
      counted = without(counted, gone);
    }
  }

  private long active(long[] keys) {
    return LongStream.of(keys).filter(priority -> !estimator.charges.isSpent(priority)).count();
  }

  /** The keys that are not among the others. Both arrays must be in ascending order. */
  private static long[] without(long[] keys, long[] others) {
    LongArrayList rest = new LongArrayList();
    int next = 0;
    for (long key : keys) {
      while (next < others.length && others[next] < key) {
        next++;
      }
      if (next == others.length || others[next] != key) {
        rest.add(key);
      }
    }
    return rest.toLongArray();
  }
}
