package dev.holdfast.testdata;

import java.util.SplittableRandom;

/** Ordinary traffic: new keys, repeat visits to earlier ones, resets, and heavy-tailed amounts. */
public final class Churn {
  private static final double NEW_SHARE = 0.65;
  private static final double REPEAT_SHARE = 0.25;

  /** A Pareto shape with a mean but no variance. */
  private static final double SHAPE = 1.5;

  private final SplittableRandom random;
  private long keys;

  public Churn(long seed) {
    random = new SplittableRandom(seed);
  }

  /** How many keys have been used; they are numbered from 0. */
  public long keys() {
    return keys;
  }

  public void send(int events, Updates target) {
    for (int i = 0; i < events; i++) {
      double choice = random.nextDouble();
      if (choice < NEW_SHARE || keys == 0) {
        target.increment(keys++, amount());
      } else if (choice < NEW_SHARE + REPEAT_SHARE) {
        // Cubing favours the oldest keys, which become the heavy hitters.
        target.increment((long) (keys * Math.pow(random.nextDouble(), 3)), amount());
      } else {
        target.reset(random.nextLong(keys));
      }
    }
  }

  /** Whole cents, so that an amount is the same after a trip through JSON. */
  private double amount() {
    return Math.rint(100 * Math.pow(1 - random.nextDouble(), -1 / SHAPE)) / 100;
  }
}
