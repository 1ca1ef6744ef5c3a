package dev.holdfast.sketches.internal.resettable;

import static java.util.Objects.requireNonNullElse;

import dev.holdfast.sketches.Release;
import dev.holdfast.sketches.Statistic;
import dev.holdfast.sketches.internal.FilterCounter;
import dev.holdfast.sketches.shared.Figures;
import java.math.BigDecimal;
import java.math.MathContext;
import java.math.RoundingMode;
import java.util.function.DoublePredicate;
import org.jspecify.annotations.Nullable;

/**
 * Fits a series into so many bytes, with correlated noise, fine steps and short fingerprints.
 *
 * <p>Stored fingerprints depend on the number of buckets, and stored noise on the error. So a later
 * version of Holdfast must derive the same two numbers from the same settings.
 */
public record MemoryBudget(Load load, long bytes) {
  /** A generator of randomness, a batch of updates, and the small objects. */
  private static final int FIXED_BYTES = 10_000;

  /** An array of up to 40 bytes. */
  static final int TEXT_BYTES = 56;

  /** A fingerprint in a list that has just grown by half. */
  private static final int JOURNAL_ENTRY_BYTES = 12;

  /** Noise can hide this many deviations of a sample's growth. */
  private static final int HIDDEN_DEVIATIONS = 4;

  /**
   * An index takes up to 56 bytes a key, which must fit the budget beside a table of three slots a
   * key.
   */
  private static final int CELLS_PER_LISTED_KEY = 20;

  private static final int MAX_BUCKETS = KeyTable.MAX_SLOTS / Buckets.CELLS_EACH;
  private static final double MIN_ERROR = 1e-4;
  private static final double MAX_ERROR = 0.99;
  private static final MathContext ROUNDED_UP = new MathContext(3, RoundingMode.CEILING);

  /**
   * Uses the whole budget, at the given error or else at the least that it buys.
   *
   * @throws IllegalArgumentException if that cannot be met
   */
  public Sizing size(@Nullable Double wanted) {
    if (!meets(requireNonNullElse(wanted, MAX_ERROR))) {
      throw new IllegalArgumentException(refusal(wanted));
    }
    double error = wanted == null ? leastError() : wanted;
    GaussianNoise noise =
        new GaussianNoise(FilterCounter.KIND, needed(error).drawDeviation(), capacity(error));
    int buckets = buckets();
    int journalLimit = (int) (cells() * journalBytes() / JOURNAL_ENTRY_BYTES);
    return new Sizing(
        new Parts(
            load.statistic(),
            load.shards(),
            noise,
            FilterCounter.KIND,
            Steps.EIGHTHS,
            () -> new CuckooTable(buckets, journalLimit, load.hasValues(), load.keepsKeys()),
            Parts.outsizedLimitFor(noise.capacity()),
            cells() / CELLS_PER_LISTED_KEY,
            false,
            odds()),
        error,
        (FIXED_BYTES + (long) (cells() * cellBytes())) * load.sketches());
  }

  /** A cell keeps 31 bits, and its place tells the bucket. */
  private Collisions.Odds odds() {
    return new Collisions.Odds(
        1 / (buckets() * 0x1p31),
        Collisions.LIMIT / load.shards(),
        load.statistic().kind() == Statistic.Kind.SUM);
  }

  /** The chance that two keys share a fingerprint in a series whose shards each hold so many. */
  public double collisionChance(long keys) {
    return -Math.expm1(-load.shards() * Math.pow((double) keys, 2) / (buckets() * 0x1p32));
  }

  private int buckets() {
    long each = bytes / load.shards() / load.sketches() - FIXED_BYTES;
    return (int) Math.min(MAX_BUCKETS, each / cellBytes() / Buckets.CELLS_EACH);
  }

  private int cells() {
    return Math.max(0, buckets()) * Buckets.CELLS_EACH;
  }

  /** All that grows with the table. Outsized amounts have a table of their own, with homes. */
  private double cellBytes() {
    int cell = Integer.BYTES + load.columnBytes() + (load.keepsKeys() ? TEXT_BYTES : 0);
    return cell
        + journalBytes()
        + (load.hasValues() ? (cell + Integer.BYTES) / 16.0 : 0)
        + (load.hasPoints() ? Points.BYTES_EACH : 0);
  }

  /** For each cell, an eighth of what a whole write takes. */
  private double journalBytes() {
    return (Integer.BYTES + load.columnBytes()) / 8.0;
  }

  private GaussianNoise needed(double error) {
    return GaussianNoise.plan(error, load.shards(), FilterCounter.KIND, Steps.EIGHTHS);
  }

  private double noiseDeviation(double error) {
    return needed(error).drawDeviation() * Math.sqrt(FilterCounter.KIND.plannedVariance());
  }

  /** Leaves room for what a sample can grow before it is thinned. */
  private long capacity(double error) {
    double room = CuckooTable.MAX_LOAD * cells() - HIDDEN_DEVIATIONS * noiseDeviation(error);
    return (long) (room / (1 + 1.0 / Steps.EIGHTHS.ticksPerCapacity));
  }

  /**
   * Noise can also have a sample thinned before it is full, which fine steps leave no slack for.
   */
  private boolean meets(double error) {
    return capacity(error) - Release.Z * noiseDeviation(error) >= needed(error).capacity();
  }

  private double leastError() {
    return least(MIN_ERROR, MAX_ERROR, this::meets);
  }

  private String refusal(@Nullable Double wanted) {
    String budget =
        "a memory of "
            + Figures.setting(bytes)
            + (load.shards() == 1 ? "" : ", shared by " + load.shards() + " shards (partitions),");
    double error = requireNonNullElse(wanted, MAX_ERROR);
    DoublePredicate suffices = more -> new MemoryBudget(load, (long) more).meets(error);
    double most = (double) Long.MAX_VALUE;
    String enough =
        suffices.test(most)
            ? Figures.setting((long) least(1, most, suffices))
            : "far more memory, and more shards";
    if (wanted == null) {
      return budget
          + " is too small; the least is "
          + enough
          + ", for an error of about "
          + Figures.plain(MAX_ERROR);
    }
    String buys =
        meets(MAX_ERROR)
            ? " buys an error of " + Figures.plain(leastError()) + " at best"
            : " is too small";
    return budget + buys + "; an error of " + Figures.plain(error) + " takes " + enough;
  }

  /** The lowest number of three digits that passes. All higher ones must pass too. */
  private static double least(double failing, double passing, DoublePredicate passes) {
    double low = failing;
    double high = passing;
    while (high > low * (1 + 1e-9)) {
      double middle = Math.sqrt(low * high);
      if (passes.test(middle)) {
        high = middle;
      } else {
        low = middle;
      }
    }
    return BigDecimal.valueOf(high).round(ROUNDED_UP).doubleValue();
  }
}
