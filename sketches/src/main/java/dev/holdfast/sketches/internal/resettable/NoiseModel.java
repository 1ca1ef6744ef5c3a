package dev.holdfast.sketches.internal.resettable;

import dev.holdfast.sketches.Release;
import dev.holdfast.sketches.shared.Randomness;
import java.util.Map;

/** A calibration: how much noise a tree node gets, and the capacity and interval that follow. */
public interface NoiseModel {
  /** Samples run between half full and full; this is about the middle on a logarithmic scale. */
  double TYPICAL_FILL = 0.7;

  /** The nodes in a count after a day of releases at one a second, on average. */
  int TYPICAL_NODES = 8;

  long capacity();

  /** What is proved, argued and measured of this calibration. */
  Map<String, String> claims();

  /** The standard deviation of one node's noise. */
  double nodeDeviation();

  double drawNode(Randomness random);

  /**
   * Puts bounds on a noisy count.
   *
   * @param count the noisy sample size
   * @param inserted all weight ever inserted, in the same units; the truth is at most this
   * @param variance of the counter's noise, as a multiple of one draw's
   * @param scale what one unit stands for
   */
  Release release(double count, double inserted, double variance, double scale);

  /** One shard's usual standard deviation, as a share of its total. */
  default double typicalDeviation() {
    double count = TYPICAL_FILL * capacity();
    return Math.hypot(Math.sqrt(TYPICAL_NODES) * nodeDeviation(), Math.sqrt(count)) / count;
  }
}
