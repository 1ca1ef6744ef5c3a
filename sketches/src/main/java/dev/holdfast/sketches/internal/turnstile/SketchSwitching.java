package dev.holdfast.sketches.internal.turnstile;

import dev.holdfast.sketches.Tracker;
import dev.holdfast.sketches.shared.Randomness;
import java.io.DataInput;
import java.io.DataOutput;

/**
 * Sketch switching. The answer stands until the median of three copies disputes it. That median
 * then becomes the answer, and the three copies are never used again. So the budget is counted in
 * copies.
 *
 * <p>One copy at a time would not do. When a few keys are heavy, a copy's error is far from normal:
 * the copy is nearly always right, but far off if two of those keys share a counter.
 */
public final class SketchSwitching extends Wrapper {
  private static final int GROUP = 3;

  /** The error divided by one copy's standard deviation. */
  private static final double DEVIATIONS = 6.4;

  /**
   * The share of the error that is set aside for the median's own error. By Chebyshev's inequality,
   * a copy with symmetric errors is that far off to one side with a chance of at most 5.8%. The
   * chance that two copies of three are is at most 0.96%.
   */
  private static final double MARGIN = 0.46;

  /** How many copies are never retired, so that tracking can go on once the budget is spent. */
  private final int spare;

  /** Sizes before version 3 have one copy for each flip, not three, so last a third as long. */
  public SketchSwitching(
      double error, int flips, int sizesVersion, Tracker.Factory factory, Randomness random) {
    super(error, sizesVersion < 3 ? flips : GROUP * flips, factory, random);
    spare = sizesVersion < 3 ? 1 : GROUP;
    newCopies(budget, error / DEVIATIONS);
  }

  @Override
  void review() {
    double[] estimates =
        live().stream().limit(GROUP).mapToDouble(Tracker::estimate).sorted().toArray();
    double median = estimates[estimates.length / 2];
    // The answer stands only if it is right for every truth within the margin of the median.
    double lowestTruth = median / (1 + MARGIN * error);
    double highestTruth = median / (1 - MARGIN * error);
    if (answer > lowestTruth * (1 + error) || answer < highestTruth / (1 + error)) {
      answer = median;
      flips = Math.min(budget, flips + GROUP);
    }
  }

  @Override
  double spentShare() {
    return budget - flips < GROUP ? 1 : super.spentShare();
  }

  @Override
  int retiredCopies() {
    return Math.min(flips, budget - spare);
  }

  @Override
  void writeOwn(DataOutput out) {}

  @Override
  void readOwn(DataInput in, int version) {}
}
