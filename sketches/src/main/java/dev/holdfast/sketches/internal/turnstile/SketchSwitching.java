package dev.holdfast.sketches.internal.turnstile;

import dev.holdfast.sketches.Tracker;
import dev.holdfast.sketches.shared.Randomness;
import java.io.DataInput;
import java.io.DataOutput;
import java.util.List;

/** Reads one copy until it disputes the answer, takes its estimate, and never uses it again. */
public final class SketchSwitching extends Wrapper {
  private static final int FLIPS = 1024;

  public SketchSwitching(double error, Tracker.Factory factory, Randomness random) {
    super(error, FLIPS, factory, random);
    // With no vote to outweigh it, one copy must fit its half of the error by 3.2 deviations.
    newCopies(FLIPS, error / 6.4);
  }

  @Override
  void review() {
    double estimate = trackers.get(flips).estimate();
    if (isOff(estimate, error / 2)) {
      answer = estimate;
      flips++;
    }
  }

  @Override
  List<Tracker> live() {
    return trackers.subList(Math.min(flips, FLIPS), FLIPS);
  }

  @Override
  void writeOwn(DataOutput out) {}

  @Override
  void readOwn(DataInput in) {}
}
