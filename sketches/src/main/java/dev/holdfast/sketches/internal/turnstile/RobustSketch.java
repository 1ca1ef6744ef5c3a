package dev.holdfast.sketches.internal.turnstile;

import dev.holdfast.sketches.Tracker;
import dev.holdfast.sketches.shared.Randomness;
import java.io.DataInput;
import java.io.DataOutput;
import java.io.IOException;

/**
 * RobustSketch of Hassidim, Kaplan, Mansour, Matias and Stemmer, checked only at releases (their
 * Appendix A). When most copies dispute the answer, their private median replaces it.
 */
public final class RobustSketch extends Wrapper {

  private final Ensemble ensemble;

  public RobustSketch(double error, int flips, Tracker.Factory factory, Randomness random) {
    super(error, flips, factory, random);
    int copies = Ensemble.copiesFor(Math.max(flips, Ensemble.MEASURED_ANSWERS));
    // The copies are precise enough that only a few in a hundred dispute a right answer.
    ensemble = new Ensemble(newCopies(copies, error / 4.5), error, random);
  }

  @Override
  void review() {
    if (ensemble.mostly(0, estimate -> Math.abs(answer - estimate) > error / 2 * estimate)) {
      answer = ensemble.median(0);
      countFlip();
    }
  }

  @Override
  void writeOwn(DataOutput out) throws IOException {
    ensemble.write(out);
  }

  @Override
  void readOwn(DataInput in, int version) throws IOException {
    ensemble.read(in);
  }
}
