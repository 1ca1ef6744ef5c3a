package dev.holdfast.sketches.internal.reach;

import dev.holdfast.sketches.shared.Randomness;

/**
 * The source of reach's noise.
 *
 * @param share scales all noise. It is 1, except in the attacks that show what the noise prevents.
 */
public record Noise(Randomness random, double share) {
  double laplace(double scale) {
    return share * random.nextLaplace(scale);
  }

  double gaussian(double deviation) {
    return share * deviation * random.nextGaussian();
  }
}
