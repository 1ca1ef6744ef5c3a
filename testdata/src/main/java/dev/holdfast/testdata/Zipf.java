package dev.holdfast.testdata;

import java.util.SplittableRandom;

/** Ranks from 1 up to a bound, in which rank r has a chance of about 1 / r. */
public final class Zipf {
  private final SplittableRandom random;
  private final double logBound;

  public Zipf(int ranks, long seed) {
    this.random = new SplittableRandom(seed);
    this.logBound = Math.log(ranks + 1.0);
  }

  public int next() {
    return (int) Math.exp(random.nextDouble() * logBound);
  }
}
