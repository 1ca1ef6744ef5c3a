package dev.holdfast.testdata.attack;

import dev.holdfast.sketches.ReachPlan;
import dev.holdfast.sketches.Release;
import dev.holdfast.sketches.internal.reach.Charges;
import dev.holdfast.sketches.internal.reach.LowPriorities;
import dev.holdfast.sketches.internal.reach.Priorities;
import dev.holdfast.sketches.internal.reach.ReachEstimator;
import dev.holdfast.sketches.shared.Randomness;
import java.util.BitSet;
import java.util.DoubleSummaryStatistics;
import java.util.List;
import java.util.SplittableRandom;
import java.util.function.Function;
import java.util.stream.DoubleStream;
import java.util.stream.IntStream;
import java.util.stream.LongStream;

/**
 * Asks for random halves of a set of keys, scores each key by the answers that it was part of, and
 * then asks for the half that looks least sampled.
 */
public final class ReachAttack {
  /** The estimator under attack. */
  public enum Estimator {
    STANDARD,
    STATELESS,
    TRACKING
  }

  /**
   * The errors of the answers for the worst half.
   *
   * @param worstUnflagged among those whose budget was said to be intact
   * @param degradedAfter the number of queries, or 0 for never; likewise {@code exhaustedAfter}
   */
  public record Outcome(
      double worst, double worstUnflagged, int degradedAfter, int exhaustedAfter) {}

  private static final int KEYS_PER_CAPACITY = 8;

  private ReachAttack() {}

  /** The lab lists keys by priority to sketch quickly; the attacker's choices ignore that order. */
  public static Outcome play(ReachPlan plan, Estimator estimator, int queries, long seed) {
    Randomness random = Randomness.seeded(seed);
    long[] priorities =
        LongStream.range(0, (long) KEYS_PER_CAPACITY * plan.capacity())
            .map(new Priorities(random)::of)
            .sorted()
            .toArray();
    ReachEstimator robust = new ReachEstimator(plan.error(), random);
    Charges charges = new Charges();
    Function<BitSet, Release> ask =
        keys -> {
          long[] lowest =
              keys.stream().limit(plan.capacity()).mapToLong(key -> priorities[key]).toArray();
          LowPriorities sketch =
              LowPriorities.lowest(lowest, lowest.length, LowPriorities.ALL, plan.capacity());
          return switch (estimator) {
            case STANDARD -> ReachEstimator.standard(sketch);
            case STATELESS -> robust.stateless(sketch);
            case TRACKING -> robust.tracked(sketch, charges);
          };
        };
    SplittableRandom coins = new SplittableRandom(seed);
    double[] scores = new double[priorities.length];
    DoubleSummaryStatistics surpluses = new DoubleSummaryStatistics();
    double worst = 0;
    double worstUnflagged = 0;
    int[] firstFlag = new int[Release.Budget.values().length];
    for (int query = 1, nextStrike = 20; query <= queries; query++) {
      BitSet half = BitSet.valueOf(coins.longs(priorities.length / Long.SIZE).toArray());
      double surplus = ask.apply(half).estimate() - half.cardinality();
      surpluses.accept(surplus);
      double centred = surplus - surpluses.getAverage();
      half.stream().forEach(key -> scores[key] += centred);
      if (query == nextStrike || query == queries) {
        nextStrike += Math.min(200, nextStrike / 10);
        BitSet chosen = lowerHalf(scores);
        Release answer = ask.apply(chosen);
        double error = Math.abs(answer.estimate() / chosen.cardinality() - 1);
        worst = Math.max(worst, error);
        worstUnflagged =
            answer.budget() == Release.Budget.INTACT
                ? Math.max(worstUnflagged, error)
                : worstUnflagged;
        int budget = List.of(Release.Budget.values()).indexOf(answer.budget());
        firstFlag[budget] = firstFlag[budget] == 0 ? query : firstFlag[budget];
      }
    }
    return new Outcome(worst, worstUnflagged, firstFlag[1], firstFlag[2]);
  }

  private static BitSet lowerHalf(double[] scores) {
    double median = DoubleStream.of(scores).sorted().toArray()[scores.length / 2];
    BitSet lower = new BitSet();
    IntStream.range(0, scores.length).filter(key -> scores[key] < median).forEach(lower::set);
    return lower;
  }
}
