package dev.holdfast.sketches.internal.reach;

/**
 * Compares a count with a limit, under Laplace noise. An outcome that was all but certain reveals
 * next to nothing, so the caller need pay only for the close calls.
 *
 * @param margin the limit, in scales of the noise
 */
record NoisyLimit(double limit, double margin) {
  enum Outcome {
    BELOW,
    BARELY_ABOVE,
    ABOVE
  }

  /** The width of a close call, in scales of the noise. */
  private static final double CLOSE = 4;

  Outcome test(double count, Noise noise) {
    double scale = limit / margin;
    double excess = count + noise.laplace(scale) - limit;
    return excess < 0
        ? Outcome.BELOW
        : excess < CLOSE * scale ? Outcome.BARELY_ABOVE : Outcome.ABOVE;
  }
}
