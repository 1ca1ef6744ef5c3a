package dev.holdfast.topology.internal.derive;

import dev.holdfast.serdes.Estimate;
import dev.holdfast.serdes.Series;
import dev.holdfast.sketches.Release;
import java.math.BigDecimal;
import java.math.MathContext;
import java.math.RoundingMode;
import java.util.DoubleSummaryStatistics;
import java.util.stream.DoubleStream;
import org.jspecify.annotations.Nullable;

/**
 * The numbers of an estimate.
 *
 * @param exact whether the value was counted, whatever events it may lack
 */
public record Interval(double value, double low, double high, boolean exact) {
  /** More digits would be noise, and the last bits of floating-point noise can leak its input. */
  private static final int SAMPLED_DIGITS = 7;

  /** Only a signed release can be negative. */
  public static Interval of(Release release, boolean signed) {
    double margin = release.bias() + Release.Z * release.deviation();
    return signed
        ? new Interval(
            release.value(), release.value() - margin, release.value() + margin, release.exact())
        : new Interval(release.estimate(), release.low(), release.high(), release.exact());
  }

  static Interval of(Estimate estimate) {
    return new Interval(
        estimate.estimate(), estimate.low(), estimate.high(), estimate.low() == estimate.high());
  }

  /** Null if the divisor may be 0, or if the quotient is too large for a double. */
  @Nullable Interval over(Interval divisor) {
    DoubleSummaryStatistics corners =
        DoubleStream.of(
                low / divisor.low, low / divisor.high, high / divisor.low, high / divisor.high)
            .summaryStatistics();
    if ((divisor.low <= 0 && divisor.high >= 0)
        || !Double.isFinite(corners.getMax() - corners.getMin())) {
      return null;
    }
    // Adding 0 turns -0 into 0.
    return new Interval(
        value / divisor.value + 0.0,
        corners.getMin() + 0.0,
        corners.getMax() + 0.0,
        exact && divisor.exact);
  }

  /** The bounds are rounded outward. */
  public Interval rounded() {
    return exact
        ? this
        : new Interval(
            round(value, RoundingMode.HALF_EVEN),
            round(low, RoundingMode.FLOOR),
            round(high, RoundingMode.CEILING),
            false);
  }

  private static double round(double number, RoundingMode mode) {
    double rounded = new BigDecimal(number, new MathContext(SAMPLED_DIGITS, mode)).doubleValue();
    return Double.isFinite(rounded) ? rounded : number;
  }

  /** These numbers, with the status and the rest of another estimate. */
  Estimate as(Series series, Estimate verdict) {
    Interval shown = rounded();
    return new Estimate(
        series,
        shown.value,
        shown.low,
        shown.high,
        exact && verdict.exact(),
        verdict.status(),
        0,
        verdict.time(),
        verdict.since(),
        verdict.reason(),
        verdict.isFinal());
  }
}
