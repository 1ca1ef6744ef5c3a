package dev.holdfast.sketches.internal.turnstile;

import dev.holdfast.sketches.Tracker;
import dev.holdfast.sketches.shared.Randomness;
import java.io.DataInput;
import java.io.DataOutput;

/** Reads one copy until it disputes the answer, takes its estimate, and never uses it again. */
public final class SketchSwitching extends Wrapper {

  public SketchSwitching(double error, int flips, Tracker.Factory factory, Randomness random) {
    super(error, flips, factory, random);
    // With no vote to outweigh it, one copy must fit its half of the error by 3.2 deviations.
    newCopies(flips, error / 6.4);
  }

  @Override
  void review() {
    double estimate = trackers.get(retiredCopies()).estimate();
    if (isOff(estimate, error / 2)) {
      answer = estimate;
      countFlip();
    }
  }

  /** The last copy stays, to go on with once the budget is spent. */
  @Override
  int retiredCopies() {
    return Math.min(flips, budget - 1);
  }

  @Override
  void writeOwn(DataOutput out) {}

  @Override
  void readOwn(DataInput in, int version) {}
}
