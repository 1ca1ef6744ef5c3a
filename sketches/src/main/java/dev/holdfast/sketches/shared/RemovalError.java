package dev.holdfast.sketches.shared;

import dev.holdfast.sketches.Release;

/**
 * The interval around a total from which a sample's estimate of the removed keys was subtracted. It
 * holds at whatever moment an attacker stops, which takes more than the usual 3.29 deviations.
 */
public final class RemovalError {
  private static final double DEVIATIONS = 4.4;
  private static final double UNITS = 10;

  private RemovalError() {}

  /** The bias to allow for, given what one unit of the sample stands for. */
  public static double bias(double scale) {
    return UNITS * scale;
  }

  /**
   * The deviation to publish, given the variance in units of the scale squared. The variance counts
   * as at least 1, since a sample in which no key was removed does not prove that none was.
   */
  public static double deviation(double variance, double scale) {
    return DEVIATIONS / Release.Z * Math.sqrt(Math.max(1, variance)) * scale;
  }
}
