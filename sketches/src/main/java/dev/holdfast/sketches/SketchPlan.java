package dev.holdfast.sketches;

import dev.holdfast.sketches.internal.Figures;
import dev.holdfast.sketches.internal.NoiseLayer;
import dev.holdfast.sketches.internal.NoiseModel;
import java.util.LinkedHashMap;
import java.util.Map;

/** The immutable settings of a {@link ResettableSketch}, and what they cost. */
public final class SketchPlan implements Plan {
  /** How much noise and memory stand behind the error. */
  public enum Calibration {
    /** Argued to first order and measured. The default. */
    PRACTICAL,
    /**
     * The paper's Laplace noise and constants, at some 70 times the capacity, or 2,000 for sums.
     */
    PAPER
  }

  private final Statistic statistic;
  private final Calibration calibration;
  private final double error;
  private final int shards;
  private final boolean keepsKeys;

  private SketchPlan(
      Statistic statistic, double error, int shards, boolean keepsKeys, Calibration calibration) {
    if (!(error > 0 && error < 1)) {
      throw new IllegalArgumentException(
          "error must be above 0 and below 1 (0.05 is 5%), but is " + error);
    }
    if (shards < 1) {
      throw new IllegalArgumentException("shards must be at least 1, but is " + shards);
    }
    this.statistic = statistic;
    this.error = error;
    this.shards = shards;
    this.keepsKeys = keepsKeys;
    this.calibration = calibration;
  }

  /**
   * Plans one sketch.
   *
   * @param error the worst error, as a share of the highest value that the statistic has had
   */
  public static SketchPlan of(Statistic statistic, double error) {
    return new SketchPlan(statistic, error, 1, false, Calibration.PRACTICAL);
  }

  @Override
  public SketchPlan withShards(int shards) {
    return new SketchPlan(statistic, error, shards, keepsKeys, calibration);
  }

  /** Stores sampled keys as text, which {@link ResettableSketch#resetIf} needs. */
  public SketchPlan withKeptKeys(boolean keepsKeys) {
    return new SketchPlan(statistic, error, shards, keepsKeys, calibration);
  }

  public SketchPlan withCalibration(Calibration calibration) {
    return new SketchPlan(statistic, error, shards, keepsKeys, calibration);
  }

  public Calibration calibration() {
    return calibration;
  }

  public Statistic statistic() {
    return statistic;
  }

  public double error() {
    return error;
  }

  public int shards() {
    return shards;
  }

  public boolean keepsKeys() {
    return keepsKeys;
  }

  /** How many live keys one shard counts exactly, and about the most that it samples. */
  public long capacity() {
    return NoiseModel.of(this).capacity();
  }

  @Override
  public long worstCaseBytes() {
    return NoiseLayer.worstCaseBytes(this);
  }

  /** The usual standard deviation of the total of all shards once they sample, as a share of it. */
  public double typicalDeviation() {
    return NoiseModel.of(this).typicalDeviation() / Math.sqrt(shards);
  }

  @Override
  public Map<String, String> describe() {
    Map<String, String> lines = new LinkedHashMap<>();
    lines.put("statistic", statistic.toString());
    lines.put(
        "capacity",
        capacity() == withShards(1).capacity()
            ? Figures.count(capacity()) + " keys, counted exactly"
            : Figures.count(capacity())
                + " keys on each shard, counted exactly ("
                + Figures.count(withShards(1).capacity())
                + " on a single shard)");
    lines.put(
        "typical error",
        Figures.percent(typicalDeviation()) + " (one standard deviation, past capacity)");
    lines.put("worst-case error", Figures.percent(error) + " of the highest value so far");
    lines.putAll(NoiseModel.of(this).claims());
    return lines;
  }

  /** Every setting that stored state depends on. */
  @Override
  public String toString() {
    return statistic
        + ", error "
        + error
        + ", "
        + shards
        + (shards == 1 ? " shard" : " shards")
        + (keepsKeys ? ", keys kept" : "")
        + (calibration == Calibration.PAPER ? ", paper calibration" : "");
  }
}
