package dev.holdfast.sketches;

import dev.holdfast.sketches.internal.Figures;
import dev.holdfast.sketches.internal.turnstile.SecondMoment;
import dev.holdfast.sketches.internal.turnstile.Wrapper;
import java.util.LinkedHashMap;
import java.util.Locale;
import java.util.Map;

/** The settings of F2, the sum of squared values, on a stream that adds and subtracts. */
public final class SecondMomentPlan implements Plan {
  private final double error;
  private final RobustTracker.Method method;

  private SecondMomentPlan(double error, RobustTracker.Method method) {
    this.error = Wrapper.checked(error);
    this.method = method;
  }

  /** Plans for answers within this share of the present value, by the method {@code WRAPPER}. */
  public static SecondMomentPlan of(double error) {
    return new SecondMomentPlan(error, RobustTracker.Method.WRAPPER);
  }

  public SecondMomentPlan withMethod(RobustTracker.Method method) {
    return new SecondMomentPlan(error, method);
  }

  public double error() {
    return error;
  }

  public RobustTracker.Method method() {
    return method;
  }

  /** Each shard's answer lags by design, and lags add up, so each needs the full accuracy. */
  @Override
  public SecondMomentPlan withShards(int shards) {
    return this;
  }

  @Override
  public long worstCaseBytes() {
    return SecondMoment.Cost.of(this).bytes();
  }

  @Override
  public Map<String, String> describe() {
    SecondMoment.Cost cost = SecondMoment.Cost.of(this);
    Map<String, String> lines = new LinkedHashMap<>();
    lines.put("statistic", toString());
    lines.put(
        "capacity",
        Figures.count(SecondMoment.EXACT_KEYS)
            + " keys per shard, counted exactly; then "
            + Figures.count(cost.copies())
            + " AMS sketches");
    lines.put(
        "typical error",
        "up to "
            + Figures.percent(method == RobustTracker.Method.DIFFERENCE ? error / 4 : error / 2)
            + ", the lag before the answer changes");
    lines.put(
        "worst-case error", Figures.percent(error) + " of the present value, in 99% of releases");
    lines.put(
        "flip budget",
        Figures.count(cost.flips())
            + " changes of the answer per shard; degraded from 80%, then exhausted");
    if (method == RobustTracker.Method.SWITCHING) {
      lines.put(
          "papers' constants",
          "one copy a flip, as here, but each accurate enough that none ever fails");
      lines.put("proved", "no copy is consulted after its answer has been seen");
    } else {
      double copies = Wrapper.provedCopies(cost.flips());
      lines.put(
          "papers' constants",
          "about "
              + Figures.count(copies)
              + " copies, or "
              + Figures.bytes((long) (copies * cost.counterBytes() / cost.copies()))
              + " per shard (the wrapper paper's; the other leaves its own open)");
      lines.put("proved", "for those constants, and not for these");
    }
    lines.put("measured", "copies and budget, against: holdfast attack --statistic f2");
    return lines;
  }

  @Override
  public String toString() {
    return "f2 by " + method.name().toLowerCase(Locale.ROOT) + ", error " + error;
  }
}
