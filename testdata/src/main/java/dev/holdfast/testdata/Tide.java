package dev.holdfast.testdata;

import java.util.SplittableRandom;

/** A population that swells and ebbs forever, as new keys arrive and the oldest leave. */
public final class Tide {
  private static final int STEPS_PER_CYCLE = 24;

  private final SplittableRandom random = new SplittableRandom(1);
  private final int meanKeys;
  private long oldest;
  private long next;
  private int step;

  public Tide(int meanKeys) {
    this.meanKeys = meanKeys;
  }

  public void step(Updates target) {
    double filled = Math.min(1, ++step / 4.0);
    long wanted =
        (long) (meanKeys * filled * (1 + 0.4 * Math.sin(2 * Math.PI * step / STEPS_PER_CYCLE)));
    long turnover = next + meanKeys / 50;
    while (next < turnover || next - oldest < wanted) {
      target.increment(next++, 1 + random.nextInt(9));
    }
    while (next - oldest > wanted) {
      target.reset(oldest++);
    }
  }
}
