package dev.holdfast.sketches.internal.turnstile;

import java.util.ArrayList;
import java.util.List;
import java.util.stream.DoubleStream;
import org.jspecify.annotations.Nullable;

/**
 * The constants of {@link RobustDifference}, which its paper leaves as orders of growth.
 *
 * @param step the answer changes once it is off by this share of the phase's base
 * @param range the paper's level W; null if Guardian's copies stand in for it
 * @param levels the difference estimators, of which level j spans 2^j steps
 */
public record DifferenceSizes(
    int flips,
    double step,
    Level strong,
    Level guardian,
    @Nullable Level range,
    List<Level> levels) {
  /** With fewer copies, a vote would be too coarse. */
  private static final int MIN_COPIES = 24;

  /** The distance that copies vote on, divided by one copy's deviation, as in RobustSketch. */
  private static final double VOTE_MARGIN = 2.25;

  /**
   * The error divided by the standard deviation of Guardian's copies, when the caller supplies
   * estimators. Those may all be wrong at once, and Guardian alone must then keep the answer within
   * the error.
   */
  private static final double SOLE_GUARD = 6;

  /**
   * One set of copies.
   *
   * @param cap how many answers they may give: the paper's P_j
   */
  record Level(int copies, double deviation, int cap) {
    static Level of(double cap, double deviation) {
      int answers = (int) Math.ceil(cap);
      return new Level(Math.max(MIN_COPIES, Ensemble.copiesFor(answers)), deviation, answers);
    }
  }

  /** The paper's log(1 / error) levels, each with half the cap and twice the width of the last. */
  public static DifferenceSizes of(double error, int flips) {
    double step = 0.4 * error;
    // Plan for the most phases. A steady fall leaves a phase's range in the fewest steps.
    double phases = flips * step / (1 - 1 / RobustDifference.PHASE_RANGE);
    List<Level> levels = new ArrayList<>();
    for (int span = 1; span * error < 1; span *= 2) {
      // A change of a share g of F2 is estimated with sqrt(2g) times the sketch's deviation.
      levels.add(Level.of(flips / 2.0 / span, step / VOTE_MARGIN / Math.sqrt(2 * span * step)));
    }
    return new DifferenceSizes(
        flips,
        step,
        Level.of(phases, error / 2 / VOTE_MARGIN),
        Level.of(phases / 2, RobustDifference.GUARDED_SHARE * error / VOTE_MARGIN),
        Level.of(phases, (1 - 1 / RobustDifference.PHASE_RANGE) / VOTE_MARGIN),
        levels);
  }

  /**
   * The sizes for a caller's own estimators or twists. As in the paper's Lemma C.8, each twist may
   * waste a whole phase of flips.
   *
   * @param twists Guardian's cap; 0 for the one that {@link #of} gives
   */
  public static DifferenceSizes ofTwists(double error, int flips, int twists) {
    int phaseLength = 1 << of(error, flips).levels.size();
    DifferenceSizes sizes = of(error, flips + twists * phaseLength);
    Level guardian = Level.of(twists == 0 ? sizes.guardian.cap : twists, error / SOLE_GUARD);
    return new DifferenceSizes(
        sizes.flips, sizes.step, sizes.strong, guardian, sizes.range, sizes.levels);
  }

  /** The deviation that a caller's difference estimator must reach, as a share of the value. */
  double differenceDeviation() {
    return step / VOTE_MARGIN;
  }

  /** The sizes of format version 1: three levels, under one budget. */
  public static DifferenceSizes ofVersionOne(double error) {
    int flips = 4096;
    Level strong = new Level(96, error / 4.5, flips);
    List<Level> levels =
        DoubleStream.of(1, 2, 4)
            .map(Math::sqrt)
            .mapToObj(rarity -> new Level((int) (192 / rarity), error / 2.25 / rarity, flips))
            .toList();
    return new DifferenceSizes(flips, 0.25 * error, strong, strong, null, levels);
  }
}
