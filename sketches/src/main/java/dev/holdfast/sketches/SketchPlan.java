package dev.holdfast.sketches;

import static java.util.Objects.requireNonNullElse;

import dev.holdfast.sketches.internal.TreeCounter;
import dev.holdfast.sketches.internal.resettable.GaussianNoise;
import dev.holdfast.sketches.internal.resettable.LaplaceNoise;
import dev.holdfast.sketches.internal.resettable.Load;
import dev.holdfast.sketches.internal.resettable.MemoryBudget;
import dev.holdfast.sketches.internal.resettable.NoiseLayer;
import dev.holdfast.sketches.internal.resettable.Parts;
import dev.holdfast.sketches.internal.resettable.Sizing;
import dev.holdfast.sketches.internal.resettable.Steps;
import dev.holdfast.sketches.shared.AbstractPlan;
import dev.holdfast.sketches.shared.ExpiringSketch;
import dev.holdfast.sketches.shared.Expiry;
import dev.holdfast.sketches.shared.Figures;
import dev.holdfast.sketches.shared.Randomness;
import dev.holdfast.sketches.shared.StampedSketch;
import dev.holdfast.sketches.shared.StateId;
import java.time.Duration;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.function.Consumer;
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

  private final Statistic statistic;
  private final Calibration calibration;

  /** Null for the least that the memory buys. */
  private final @Nullable Double error;

  private final @Nullable Long memory;
  private final int shards;
  private final boolean keepsKeys;
  private final @Nullable Duration expireAfter;
  private final Use use;

  /** A plan's settings, while one is being changed. */
  private static final class Draft {
    Calibration calibration = Calibration.PRACTICAL;
    @Nullable Double error;
    @Nullable Long memory;
    int shards = 1;
    boolean keepsKeys;
    @Nullable Duration expireAfter;
    Use use = Use.PLAIN;
  }

  private SketchPlan(Statistic statistic, Draft draft) {
    if (draft.error != null && !(draft.error > 0 && draft.error < 1)) {
      throw new IllegalArgumentException(
          "error must be above 0 and below 1 (0.05 is 5%), but is " + draft.error);
    }
    if (draft.shards < 1) {
      throw new IllegalArgumentException("shards must be at least 1, but is " + draft.shards);
    }
    if (draft.memory != null && draft.memory < 1) {
      throw new IllegalArgumentException("memory must be above 0, but is " + draft.memory);
    }
    if (draft.memory != null && draft.calibration == Calibration.PAPER) {
      throw new IllegalArgumentException(
          "the paper's calibration takes the memory that its error needs, so it cannot have a memory budget");
    }
    this.statistic = statistic;
    this.calibration = draft.calibration;
    this.error = draft.error;
    this.memory = draft.memory;
    this.shards = draft.shards;
    this.keepsKeys = draft.keepsKeys;
    this.expireAfter = draft.expireAfter;
    this.use = draft.use;
  }

  private SketchPlan with(Consumer<Draft> change) {
    Draft draft = new Draft();
    draft.calibration = calibration;
    draft.error = error;
    draft.memory = memory;
    draft.shards = shards;
    draft.keepsKeys = keepsKeys;
    draft.expireAfter = expireAfter;
    draft.use = use;
    change.accept(draft);
    return new SketchPlan(statistic, draft);
  }

  /**
   * Plans one sketch.
   *
   * @param error the worst error, as a share of the highest value that the statistic has had
   */
  public static SketchPlan of(Statistic statistic, double error) {
    return new SketchPlan(statistic, new Draft()).with(draft -> draft.error = error);
  }

  /** Plans a compact sketch, with the least {@link #error} that fits. See {@link #withMemory}. */
  public static SketchPlan ofMemory(Statistic statistic, long bytes) {
    return new SketchPlan(statistic, new Draft()).withMemory(bytes);
  }

  /**
   * Makes the sketch compact, and holds all of its shards together to so much heap.
   *
   * <p>Whether that can be met depends on the other settings. If it cannot, making a sketch or
   * asking for a size or the error throws an {@link IllegalArgumentException} that says what can.
   */
  public SketchPlan withMemory(long bytes) {
    return with(draft -> draft.memory = bytes);
  }

  @Override
  public SketchPlan withShards(int shards) {
    return with(draft -> draft.shards = shards);
  }

  /** Stores sampled keys as text, which {@link ResettableSketch#resetIf} needs. */
  public SketchPlan withKeptKeys(boolean keepsKeys) {
    return with(draft -> draft.keepsKeys = keepsKeys);
  }

  public SketchPlan withCalibration(Calibration calibration) {
    return with(draft -> draft.calibration = calibration);
  }

  /** Resets each key once it has had no event for this long, to within 1% of the period. */
  public SketchPlan withExpireAfter(Duration period) {
    Expiry.requireValid(period);
    return with(draft -> draft.expireAfter = period);
  }

  @Override
  protected SketchPlan withUse(Use use) {
    return with(draft -> draft.use = use);
  }

  /** The budget in bytes, for all shards together. */
  public OptionalLong memory() {
    return memory == null ? OptionalLong.empty() : OptionalLong.of(memory);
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

  /** The worst error, as a share of the highest value that the statistic has had. */
  public double error() {
    return error != null && memory == null ? error : sizing().error();
  }

  public int shards() {
    return shards;
  }

  public boolean keepsKeys() {
    return keepsKeys;
  }

  /** How many live keys one shard counts exactly, and about the most that it samples. */
  public long capacity() {
    return sizing().parts().noise().capacity();
  }

  @Override
  public long worstCaseBytes() {
    return sizing().bytes();
  }

  /**
   * The usual standard deviation of the total of all shards once they sample, as a share of it. A
   * sum or distinct count from which little was removed has less.
   */
  public double typicalDeviation() {
    return sizing().parts().typicalDeviation() / Math.sqrt(shards);
  }

  @Override
  public Map<String, String> describe() {
    Map<String, String> lines = new LinkedHashMap<>();
    lines.put("statistic", statistic.toString());
    lines.put("capacity", describeCapacity());
    lines.put(
        "typical error",
        Figures.percent(typicalDeviation()) + " (one standard deviation, past capacity)");
    lines.put("worst-case error", Figures.percent(error()) + " of the highest value so far");
    if (memory != null) {
      lines.put(
          "fingerprints",
          "short, so a series stops being exact once the chance of a collision adds up to 0.1%; at capacity two keys count as one with a chance of "
              + Figures.percent(new MemoryBudget(load(), memory).collisionChance(capacity())));
    }
    if (expireAfter != null) {
      lines.put(
          "expiry",
          "a key resets after "
              + Figures.span(expireAfter.toMillis() / 1000.0)
              + " with no event; argued to keep the claims below");
    }
    Parts parts = parts();
    if (parts.subtracts()) {
      lines.put("few removals", describeSubtraction());
    }
    if (statistic.kind() != Statistic.Kind.DISTINCT) {
      lines.put(
          "outsized amounts",
          "at least "
              + Figures.count(parts.outsizedLimit() / 2)
              + " at a time on each shard are counted exactly, and leave no trace once reset");
    }
    lines.putAll(parts.noise().claims());
    return lines;
  }

  private String describeSubtraction() {
    double afterOnePercent = Math.sqrt(0.01 / (shards * parts().steps().typicalFill * capacity()));
    return (statistic.kind() == Statistic.Kind.SUM
            ? "exact at any size while nothing is removed; "
            : "no noise while few keys are deleted or repeated; ")
        + "a typical error of "
        + Figures.percent(afterOnePercent)
        + " after 1% was, and proved unbiased against any attacker";
  }

  private Parts parts() {
    return sizing().parts().withSubtraction(calibration == Calibration.PRACTICAL);
  }

  private String describeCapacity() {
    String keys = Figures.count(capacity());
    if (memory != null && shards > 1) {
      return keys + " keys on each shard, counted exactly";
    }
    long single = withShards(1).capacity();
    return single == capacity()
        ? keys + " keys, counted exactly"
        : keys
            + " keys on each shard, counted exactly ("
            + Figures.count(single)
            + " on a single shard)";
  }

  private Load load() {
    // An expiring distinct count keeps a second sketch while it renews itself.
    boolean renews = expireAfter != null && ExpiringSketch.canRenew(statistic);
    return new Load(
        statistic,
        shards,
        keepsKeys,
        expireAfter != null || use.hasLogPositions(),
        renews || use.signed() ? 2 : 1);
  }

  private Sizing sizing() {
    if (memory != null) {
      return new MemoryBudget(load(), memory).size(error);
    }
    return Sizing.ofTree(
        load(),
        error(),
        switch (calibration) {
          case PRACTICAL -> GaussianNoise.plan(error(), shards, TreeCounter.KIND, Steps.HALVES);
          case PAPER -> LaplaceNoise.plan(statistic.kind(), error(), shards);
        });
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
        .withIf(error != null, "error", requireNonNullElse(error, 0.0))
        .with("shards", shards)
        .withIf(keepsKeys, "keep_keys", true)
        .withIf(calibration != Calibration.PRACTICAL, "calibration", calibration)
        .withIf(expireAfter != null, "expire_after", requireNonNullElse(expireAfter, Duration.ZERO))
        .withIf(memory != null, "memory", requireNonNullElse(memory, 0L))
        .withIf(
            memory != null && expireAfter == null && use.hasLogPositions(), "log_positions", true);
  }

  @Override
  public String toString() {
    return stateId().toProse();
  }
}
