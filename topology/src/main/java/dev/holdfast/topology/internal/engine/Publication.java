package dev.holdfast.topology.internal.engine;

import dev.holdfast.serdes.Estimate;
import dev.holdfast.serdes.Series;
import dev.holdfast.sketches.Release;
import java.math.BigDecimal;
import java.math.MathContext;
import java.math.RoundingMode;
import java.time.Instant;

/** Turns the sum of the shards' releases into what users see. */
public final class Publication {
  /** More digits would be noise, and the last bits of floating-point noise can leak its input. */
  private static final int SAMPLED_DIGITS = 7;

  private Publication() {}

  /** The sum is complete once every shard has reported. */
  public static Estimate of(
      Series series, Release sum, boolean complete, long sequence, long time, long since) {
    Estimate.Status status =
        switch (sum.budget()) {
          case SPENT -> Estimate.Status.EXHAUSTED;
          case LOW -> complete ? Estimate.Status.DEGRADED : Estimate.Status.PARTIAL;
          case INTACT -> complete ? Estimate.Status.OK : Estimate.Status.PARTIAL;
        };
    return new Estimate(
        series,
        round(sum, sum.estimate(), RoundingMode.HALF_EVEN),
        round(sum, sum.low(), RoundingMode.FLOOR),
        round(sum, sum.high(), RoundingMode.CEILING),
        sum.exact() && complete,
        status,
        sequence,
        Instant.ofEpochMilli(time),
        Instant.ofEpochMilli(since));
  }

  private static double round(Release sum, double value, RoundingMode mode) {
    return sum.exact()
        ? value
        : new BigDecimal(value, new MathContext(SAMPLED_DIGITS, mode)).doubleValue();
  }
}
