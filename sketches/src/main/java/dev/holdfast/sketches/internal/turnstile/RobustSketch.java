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
  /** Measured against attacks, not proved. One AMS sketch falls to a few answers per counter. */
  private static final int COPIES = 256;

  private static final int FLIPS = 2048;

  private final Ensemble ensemble;

  public RobustSketch(double error, Tracker.Factory factory, Randomness random) {
    super(error, FLIPS, factory, random);
    // Narrow enough that a right answer is disputed by a few copies in a hundred.
    ensemble = new Ensemble(newCopies(COPIES, error / 4.5), error, random);
  }

  @Override
  void review() {
    if (ensemble.mostly(0, estimate -> isOff(estimate, error / 2))) {
      answer = ensemble.median(0);
      flips++;
    }
  }

  @Override
  void writeOwn(DataOutput out) throws IOException {
    ensemble.write(out);
  }

  @Override
  void readOwn(DataInput in) throws IOException {
    ensemble.read(in);
  }
}
