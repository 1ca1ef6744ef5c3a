package dev.holdfast.sketches.internal.privacy;

import dev.holdfast.sketches.shared.Randomness;
import java.math.BigInteger;

/**
 * Samples the discrete Gaussian exactly, in integer arithmetic, by the rejection method of Canonne,
 * Kamath and Steinke. Floating-point noise has gaps that can give the true value away.
 */
final class DiscreteGaussian {
  private DiscreteGaussian() {}

  /** Returns x with probability in proportion to exp(-x^2 / (2 variance)). */
  static long sample(long variance, Randomness random) {
    long scale = (long) Math.sqrt((double) variance) + 1;
    BigInteger denominator =
        BigInteger.valueOf(scale).pow(2).multiply(BigInteger.valueOf(2 * variance));
    while (true) {
      long candidate = laplace(scale, random);
      BigInteger miss =
          BigInteger.valueOf(Math.multiplyExact(Math.abs(candidate), scale) - variance);
      if (coin(miss.pow(2), denominator, random)) {
        return candidate;
      }
    }
  }

  /** Returns x with probability in proportion to exp(-|x| / scale). */
  private static long laplace(long scale, Randomness random) {
    while (true) {
      long magnitude = random.nextLong(scale);
      if (!coin(BigInteger.valueOf(magnitude), BigInteger.valueOf(scale), random)) {
        continue;
      }
      while (smallCoin(BigInteger.ONE, BigInteger.ONE, random)) {
        magnitude += scale;
      }
      boolean negative = random.nextBoolean();
      // Zero would otherwise come up twice as often as it should.
      if (magnitude > 0 || !negative) {
        return negative ? -magnitude : magnitude;
      }
    }
  }

  /** True with probability exp(-numerator / denominator). */
  private static boolean coin(BigInteger numerator, BigInteger denominator, Randomness random) {
    BigInteger rest = numerator;
    for (; rest.compareTo(denominator) > 0; rest = rest.subtract(denominator)) {
      if (!smallCoin(BigInteger.ONE, BigInteger.ONE, random)) {
        return false;
      }
    }
    return smallCoin(rest, denominator, random);
  }

  /**
   * True with probability exp(-g), for a ratio g of at most 1. It tosses coins of chance g, g/2,
   * g/3 and so on, and returns whether the first to fail has an odd number.
   */
  private static boolean smallCoin(
      BigInteger numerator, BigInteger denominator, Randomness random) {
    int round = 1;
    while (random.nextInt(round) == 0 && below(denominator, random).compareTo(numerator) < 0) {
      round++;
    }
    return round % 2 == 1;
  }

  private static BigInteger below(BigInteger bound, Randomness random) {
    if (bound.bitLength() < Long.SIZE) {
      return BigInteger.valueOf(random.nextLong(bound.longValueExact()));
    }
    byte[] bytes = new byte[(bound.bitLength() + 7) / 8];
    while (true) {
      random.nextBytes(bytes);
      BigInteger drawn =
          new BigInteger(1, bytes).shiftRight(Byte.SIZE * bytes.length - bound.bitLength());
      if (drawn.compareTo(bound) < 0) {
        return drawn;
      }
    }
  }
}
