package dev.holdfast.testdata.attack;

import dev.holdfast.sketches.Release;
import dev.holdfast.sketches.internal.reach.Calibration;
import dev.holdfast.sketches.internal.reach.Ledger;
import dev.holdfast.sketches.internal.reach.LowPriorities;
import dev.holdfast.sketches.internal.reach.Noise;
import dev.holdfast.sketches.internal.reach.Priorities;
import dev.holdfast.sketches.internal.reach.ReachEstimator;
import dev.holdfast.sketches.internal.reach.Union;
import dev.holdfast.sketches.shared.Randomness;
import java.util.Arrays;
import java.util.SplittableRandom;
import java.util.stream.LongStream;

/**
 * Figure 1 of "Breaking the Quadratic Barrier": how many more queries per-key charges allow than
 * the r = 0.002 k^2 that a budget for the whole sketch does.
 *
 * @param shape of the Pareto weights on the keys; infinite for uniform
 */
public record ReachGain(int capacity, double shape) {
  private static final int KEYS = 1_000_000;
  private static final int DRAWS = 5_000;
  private static final int LAST_REFUSALS = 100;

  /**
   * At this error a query is refused once a tenth of its keys are spent, which is where the paper
   * stops counting it.
   */
  private static final double ERROR = 1.0 / 3;

  /** The queries that the tracking estimator answers before it refuses 100 in a row, over r. */
  public double measure(long seed) {
    Randomness random = Randomness.seeded(seed);
    SplittableRandom draws = new SplittableRandom(seed);
    // Weights are independent of priorities, so keys may as well be numbered by priority.
    long[] priorities =
        LongStream.range(0, KEYS).map(new Priorities(random)::of).sorted().toArray();
    double[] weightUpTo = draws.doubles(KEYS).map(u -> Math.pow(1 - u, -1 / shape)).toArray();
    Arrays.parallelPrefix(weightUpTo, Double::sum);
    int budget = (int) Math.round(0.002 * capacity * capacity);
    // A sketch this small could afford no close calls, so their limit is lifted.
    Calibration calibration =
        new Calibration(ERROR, capacity, budget, budget, Integer.MAX_VALUE, 0);
    ReachEstimator estimator = new Ledger(calibration, new Noise(random, 1)).estimator();
    int answered = 0;
    for (int refused = 0; refused < LAST_REFUSALS; ) {
      long[] lowest = sketchOfDraws(priorities, weightUpTo, draws);
      Release answer =
          estimator.tracked(
              new Union(
                  LowPriorities.lowest(lowest, lowest.length, LowPriorities.ALL, capacity), 1));
      refused = answer.budget() == Release.Budget.SPENT ? refused + 1 : 0;
      answered += refused == 0 ? 1 : 0;
    }
    return (double) answered / budget;
  }

  /** Generates the draws in ascending order, and so can stop at the k-th distinct key. */
  private long[] sketchOfDraws(long[] priorities, double[] weightUpTo, SplittableRandom draws) {
    long[] sketch = new long[capacity];
    int size = 0;
    double above = 1;
    for (int left = DRAWS; left > 0 && size < capacity; left--) {
      above *= Math.pow(draws.nextDouble(), 1.0 / left);
      int found = Arrays.binarySearch(weightUpTo, (1 - above) * weightUpTo[KEYS - 1]);
      long priority = priorities[Math.max(found, ~found)];
      if (size == 0 || sketch[size - 1] != priority) {
        sketch[size++] = priority;
      }
    }
    return Arrays.copyOf(sketch, size);
  }
}
