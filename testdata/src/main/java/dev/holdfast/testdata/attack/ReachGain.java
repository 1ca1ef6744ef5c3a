package dev.holdfast.testdata.attack;

import dev.holdfast.sketches.internal.reach.Charges;
import dev.holdfast.sketches.internal.reach.Priorities;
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

  /** Queries with at most a tenth of the sketch spent, until half of one is, over r. */
  public double measure(long seed) {
    Randomness random = Randomness.seeded(seed);
    SplittableRandom draws = new SplittableRandom(seed);
    // Weights are independent of priorities, so keys may as well be numbered by priority.
    long[] priorities =
        LongStream.range(0, KEYS).map(new Priorities(random)::of).sorted().toArray();
    double[] weightUpTo = draws.doubles(KEYS).map(u -> Math.pow(1 - u, -1 / shape)).toArray();
    Arrays.parallelPrefix(weightUpTo, Double::sum);
    int budget = (int) Math.round(0.002 * capacity * capacity);
    Charges charges = new Charges();
    int answered = 0;
    for (int spent = 0; spent < capacity / 2; answered += spent <= capacity / 10 ? 1 : 0) {
      spent = 0;
      for (long priority : sketchOfDraws(priorities, weightUpTo, draws)) {
        spent += charges.of(priority) >= budget ? 1 : 0;
        charges.charge(priority);
      }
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
