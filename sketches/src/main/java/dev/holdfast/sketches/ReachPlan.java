package dev.holdfast.sketches;

import dev.holdfast.sketches.internal.reach.BottomK;
import dev.holdfast.sketches.internal.reach.Charges;
import dev.holdfast.sketches.internal.reach.Ledger;
import dev.holdfast.sketches.internal.reach.ReachEstimator;
import dev.holdfast.sketches.shared.AbstractPlan;
import dev.holdfast.sketches.shared.Figures;
import dev.holdfast.sketches.shared.Randomness;
import dev.holdfast.sketches.shared.ReachLedger;
import dev.holdfast.sketches.shared.StateId;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.function.Supplier;

/** The settings of {@link Reach}: distinct keys in unions of segments. */
public final class ReachPlan extends AbstractPlan<ReachLedger<?>> implements Plan {
  private final double error;

  private ReachPlan(double error) {
    this.error = error;
  }

  /** Plans for answers within this share of the union's size in 99% of queries. */
  public static ReachPlan of(double error) {
    if (!(error >= 0.005 && error <= 0.25)) {
      throw new IllegalArgumentException(
          "the error of reach must be from 0.005 to 0.25, but is " + error);
    }
    return new ReachPlan(error);
  }

  public double error() {
    return error;
  }

  /** The k of bottom-k. A smaller union is exact. */
  public int capacity() {
    return ReachEstimator.capacity(error);
  }

  /** Each shard keeps the full capacity, since the noise that stops an attack must not shrink. */
  @Override
  public ReachPlan withShards(int shards) {
    return this;
  }

  /** Of one segment. */
  @Override
  public long worstCaseBytes() {
    return BottomK.worstCaseBytes(capacity());
  }

  @Override
  public Map<String, String> describe() {
    Map<String, String> lines = new LinkedHashMap<>();
    lines.put(
        "statistic",
        "reach; the charges take another " + Figures.bytes(Charges.BYTES) + " per shard");
    lines.put("capacity", "a union below " + Figures.count(capacity()) + " keys is exact");
    lines.put(
        "typical error",
        Figures.percent(ReachEstimator.relativeDeviation(error))
            + " (one standard deviation, on one shard)");
    lines.put(
        "worst-case error",
        Figures.percent(error) + " of the union, in 99% of queries whose status is ok");
    lines.put(
        "query budget",
        "a key is worn after "
            + ReachEstimator.WORN
            + " different queries, and spent after "
            + Figures.count(ReachEstimator.SPENT));
    lines.put(
        "shared budget",
        "keys share counters, so all are worn after about "
            + Figures.count(ReachEstimator.queriesPerShard(error))
            + " sampled answers of any kind");
    lines.put("proved", "the paper's Theorem 5.1, for far more noise than is used here");
    lines.put("measured", "noise and budget, against: holdfast attack --statistic reach");
    return lines;
  }

  @Override
  protected Supplier<ReachLedger<?>> factory(Randomness random) {
    return () -> new Ledger(error, random);
  }

  @Override
  protected StateId stateId() {
    return StateId.of("reach").with("error", error);
  }

  @Override
  public String toString() {
    return stateId().toProse();
  }
}
