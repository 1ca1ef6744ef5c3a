package dev.holdfast.testdata.attack;

import dev.holdfast.sketches.Release;
import dev.holdfast.sketches.SketchPlan;
import dev.holdfast.sketches.internal.resettable.NoiseLayer;
import dev.holdfast.sketches.internal.resettable.NoiseModel;
import dev.holdfast.sketches.internal.resettable.Parts;
import dev.holdfast.sketches.shared.ExpiringSketch;
import dev.holdfast.sketches.shared.Plans;
import dev.holdfast.sketches.shared.Randomness;
import dev.holdfast.testdata.Target;
import java.util.List;
import java.util.Locale;
import java.util.Map;

/** The sketches that are attacked. All but the last have the same capacity. */
public enum Defender {
  /** The paper's Algorithms 1 and 3, or our concave sampler, with no noise. Not robust. */
  PLAIN,

  /** Sections B and D.2: noise over a sampler whose rate is set from the peak, known ahead. */
  FIXED,

  /** The product's sketch, which finds its own rate. */
  ADJUSTABLE,

  /** The product's sketch with keys that expire. */
  EXPIRING,
  /** The product's sketch under the paper's calibration. */
  PAPER;

  /** Past this many keys, attackers move several at a time, to keep the releases affordable. */
  private static final double MAX_GRAINS = 1e6;

  /**
   * A game against this sketch.
   *
   * @param noiseShare 1, or less to weaken the noise while the intervals stay as planned
   */
  public Game newGame(SketchPlan practical, double noiseShare, long seed) {
    SketchPlan plan =
        this == PAPER ? practical.withCalibration(SketchPlan.Calibration.PAPER) : practical;
    long goal = Game.justPastDoubling(plan);
    boolean fixedRate = this == PLAIN || this == FIXED;
    Randomness random = Randomness.seeded(seed);
    Parts parts = ((NoiseLayer) Plans.factory(plan, random).get()).parts();
    Parts altered =
        parts.withNoise(new Altered(parts.noise(), this == PLAIN ? 0 : noiseShare, fixedRate));
    NoiseLayer sketch = new NoiseLayer(altered, random);
    if (fixedRate) {
      // The rate that the adjustable sketch arrives at.
      sketch.startSampling(4 * plan.statistic().apply(1) / NoiseLayer.STARTING_FILL);
    }
    Target target =
        this == EXPIRING
            ? new ExpiringTarget(
                () -> new NoiseLayer(altered, random),
                ExpiringSketch.canRenew(plan.statistic()),
                random)
            : Target.of(random, List.of(sketch));
    return new Game(target, plan, goal, (int) Math.ceil(goal / MAX_GRAINS));
  }

  @Override
  public String toString() {
    return name().toLowerCase(Locale.ROOT);
  }

  private record Altered(NoiseModel real, double share, boolean fixedRate) implements NoiseModel {
    @Override
    public long capacity() {
      return fixedRate ? Integer.MAX_VALUE : real.capacity();
    }

    @Override
    public double drawNode(Randomness random) {
      return share == 0 ? 0 : share * real.drawNode(random);
    }

    @Override
    public Release release(double count, double inserted, double variance, double scale) {
      return share == 0
          ? new Release(count * scale, 0, Math.sqrt(count) * scale, false)
          : real.release(count, inserted, variance, scale);
    }

    @Override
    public double nodeDeviation() {
      return share * real.nodeDeviation();
    }

    @Override
    public Map<String, String> claims() {
      return Map.of();
    }
  }
}
