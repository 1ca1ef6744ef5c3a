package dev.holdfast.sketches;

import static java.util.Objects.requireNonNullElse;

import dev.holdfast.sketches.internal.TreeCounter;
import dev.holdfast.sketches.internal.resettable.GaussianNoise;
import dev.holdfast.sketches.internal.resettable.LaplaceNoise;
import dev.holdfast.sketches.internal.resettable.NoiseLayer;
import dev.holdfast.sketches.internal.resettable.NoiseModel;
import dev.holdfast.sketches.internal.resettable.Parts;
import dev.holdfast.sketches.internal.resettable.ProbingTable;
import dev.holdfast.sketches.shared.AbstractPlan;
import dev.holdfast.sketches.shared.ExpiringSketch;
import dev.holdfast.sketches.shared.Figures;
import dev.holdfast.sketches.shared.Randomness;
import dev.holdfast.sketches.shared.StampedSketch;
import dev.holdfast.sketches.shared.StateId;
import java.time.Duration;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Optional;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** The immutable settings of a {@link ResettableSketch}, and what they cost. */
public final class SketchPlan extends AbstractPlan<StampedSketch> implements Plan {
  /** How much noise and memory stand behind the error. */
  public enum Calibration {
    /** Argued to first order and measured. The default. */
    PRACTICAL,
    /**
     * The paper's Laplace noise and constants, at some 70 times the capacity, or 2,000 for sums.
     */
    PAPER
  }

  private static final Duration MAX_PERIOD = Duration.ofDays(36_500);

  private final Statistic statistic;
  private final Calibration calibration;
  private final double error;
  private final int shards;
  private final boolean keepsKeys;
  private final @Nullable Duration expireAfter;

  private SketchPlan(
      Statistic statistic,
      double error,
      int shards,
      boolean keepsKeys,
      Calibration calibration,
      @Nullable Duration expireAfter) {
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
    this.expireAfter = expireAfter;
  }

  /**
   * Plans one sketch.
   *
   * @param error the worst error, as a share of the highest value that the statistic has had
   */
  public static SketchPlan of(Statistic statistic, double error) {
    return new SketchPlan(statistic, error, 1, false, Calibration.PRACTICAL, null);
  }

  @Override
  public SketchPlan withShards(int shards) {
    return new SketchPlan(statistic, error, shards, keepsKeys, calibration, expireAfter);
  }

  /** Stores sampled keys as text, which {@link ResettableSketch#resetIf} needs. */
  public SketchPlan withKeptKeys(boolean keepsKeys) {
    return new SketchPlan(statistic, error, shards, keepsKeys, calibration, expireAfter);
  }

  public SketchPlan withCalibration(Calibration calibration) {
    return new SketchPlan(statistic, error, shards, keepsKeys, calibration, expireAfter);
  }

  /** Resets each key once it has had no event for this long, to within 1% of the period. */
  public SketchPlan withExpireAfter(Duration period) {
    if (period.compareTo(MAX_PERIOD) > 0 || period.compareTo(Duration.ofMillis(1)) < 0) {
      throw new IllegalArgumentException(
          "keys must expire after at least 1ms and at most 100 years");
    }
    return new SketchPlan(statistic, error, shards, keepsKeys, calibration, period);
  }

  public Optional<Duration> expireAfter() {
    return Optional.ofNullable(expireAfter);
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
    return noise().capacity();
  }

  @Override
  public long worstCaseBytes() {
    // An expiring distinct count keeps a second sketch while it renews itself.
    boolean renews = expireAfter != null && ExpiringSketch.canRenew(statistic);
    return parts().worstCaseBytes(expireAfter != null) * (renews ? 2 : 1);
  }

  /** The usual standard deviation of the total of all shards once they sample, as a share of it. */
  public double typicalDeviation() {
    return noise().typicalDeviation() / Math.sqrt(shards);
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
    if (expireAfter != null) {
      lines.put(
          "expiry",
          "a key resets after "
              + Figures.span(expireAfter.toMillis() / 1000.0)
              + " with no event; argued to keep the claims below");
    }
    lines.putAll(noise().claims());
    return lines;
  }

  private NoiseModel noise() {
    return switch (calibration) {
      case PRACTICAL -> GaussianNoise.plan(error, shards);
      case PAPER -> LaplaceNoise.plan(statistic.kind(), error, shards);
    };
  }

  private Parts parts() {
    boolean hasValues = statistic.kind() != Statistic.Kind.DISTINCT;
    return new Parts(
        statistic, noise(), TreeCounter::new, () -> new ProbingTable(hasValues, keepsKeys));
  }

  @Override
  protected Supplier<StampedSketch> factory(Randomness random) {
    Parts parts = parts();
    return () -> new NoiseLayer(parts, random);
  }

  @Override
  protected StateId stateId() {
    return statistic
        .stateId()
        .with("error", error)
        .with("shards", shards)
        .withIf(keepsKeys, "keep_keys", true)
        .withIf(calibration != Calibration.PRACTICAL, "calibration", calibration)
        .withIf(
            expireAfter != null, "expire_after", requireNonNullElse(expireAfter, Duration.ZERO));
  }

  @Override
  public String toString() {
    return stateId().toProse();
  }
}
