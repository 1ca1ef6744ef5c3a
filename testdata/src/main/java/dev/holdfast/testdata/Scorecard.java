package dev.holdfast.testdata;

import dev.holdfast.sketches.Release;

/** Compares a run of releases with the truth. */
public final class Scorecard {
  private final double allowedError;
  private long releases;
  private long sampled;
  private long overError;
  private long uncovered;
  private double worstError;

  public Scorecard(double allowedError) {
    this.allowedError = allowedError;
  }

  public void record(Release release, ExactAnswer truth) {
    double error =
        Math.abs(release.estimate() - truth.value())
            / Math.max(Double.MIN_NORMAL, truth.prefixMax());
    double rounding = 1e-9 * truth.prefixMax();
    releases++;
    sampled += release.exact() ? 0 : 1;
    overError += error > allowedError ? 1 : 0;
    uncovered +=
        truth.value() < release.low() - rounding || truth.value() > release.high() + rounding
            ? 1
            : 0;
    worstError = Math.max(worstError, error);
  }

  /** Adds another run's counts to this one's. */
  public void include(Scorecard other) {
    releases += other.releases;
    sampled += other.sampled;
    overError += other.overError;
    uncovered += other.uncovered;
    worstError = Math.max(worstError, other.worstError);
  }

  public long releases() {
    return releases;
  }

  /** How many releases were not exact. The shares below are of these, so exact ones cannot pad. */
  public long sampledReleases() {
    return sampled;
  }

  /** The largest error, as a share of the prefix maximum. */
  public double worstError() {
    return worstError;
  }

  public double shareOverError() {
    return (double) overError / Math.max(1, sampled);
  }

  public double coverage() {
    return 1 - (double) uncovered / Math.max(1, sampled);
  }
}
