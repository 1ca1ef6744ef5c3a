package dev.holdfast.sketches.internal.resettable;

import dev.holdfast.sketches.shared.Key;
import dev.holdfast.sketches.shared.Randomness;

/**
 * A sample that holds about one unit for each {@code scale} of the statistic.
 *
 * <p>All three samplers lay their input along one Poisson process and take what its points land on.
 * An event then costs a subtraction, and randomness is drawn only when something is sampled.
 */
abstract class Sampler extends Sample {
  final Randomness random;
  double scale;

  /** The distance to the next point. It is memoryless, so it is redrawn and never stored. */
  double gap;

  /** An unbiased estimate of all that the removed keys had. It shows no live key's coin. */
  double removed;

  /** An estimate of the variance of {@link #removed}, in units of the present scale squared. */
  double removedVariance;

  Sampler(KeyTable table, double scale, Randomness random) {
    super(table);
    this.scale = scale;
    this.random = random;
    this.gap = random.nextExponential();
  }

  /** Turns a table of true values into a sample of them, in place. */
  abstract void sampleTrueValues();

  /** Makes the sample what it would be had the scale, already raised, always been this high. */
  abstract void thin(double factor);

  /**
   * Notes an amount that is counted elsewhere. Under a concave f, the key's earlier amounts then
   * add less.
   */
  void passOver(Key key, double delta) {}

  /** Samples amounts that were passed over, as one. */
  void takeBack(Key key, double delta, double weight) {
    increment(key, delta, weight);
  }

  final void coarsen(double factor) {
    scale *= factor;
    removedVariance = removedVariance / factor / factor;
    touchAll();
    thin(factor);
  }
}
