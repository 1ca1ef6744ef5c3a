package dev.holdfast.sketches.internal.turnstile;

import dev.holdfast.sketches.shared.Randomness;
import java.io.DataInput;
import java.io.DataOutput;
import java.io.IOException;

/**
 * The sparse vector technique: tells when a count first passes a threshold. The privacy cost is
 * paid once, however many counts were below the threshold. Each copy of a tracker may change a
 * count by 1.
 */
final class AboveThreshold {
  private final double threshold;
  private final double epsilon;
  private final Randomness random;
  private double noisyThreshold;

  AboveThreshold(double threshold, double epsilon, Randomness random) {
    this.threshold = threshold;
    this.epsilon = epsilon;
    this.random = random;
    redraw();
  }

  /** After returning true, it starts again with fresh noise. */
  boolean isPassedBy(long count) {
    boolean passed = count + random.nextLaplace(4 / epsilon) >= noisyThreshold;
    if (passed) {
      redraw();
    }
    return passed;
  }

  private void redraw() {
    noisyThreshold = threshold + random.nextLaplace(2 / epsilon);
  }

  void write(DataOutput out) throws IOException {
    out.writeDouble(noisyThreshold);
  }

  void read(DataInput in) throws IOException {
    noisyThreshold = in.readDouble();
  }
}
