package dev.holdfast.sketches.internal.reach;

/**
 * Compares a count with a limit, under Laplace noise. An outcome that was almost certain reveals
 * almost nothing. So the caller spends budget only on a <em>close call</em>, in which the noisy
 * count is barely above the limit.
 *
 * @param margin the limit divided by the scale of the noise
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
