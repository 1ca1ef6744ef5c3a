package dev.holdfast.testdata;

import dev.holdfast.sketches.Statistic;
import it.unimi.dsi.fastutil.longs.Long2DoubleOpenHashMap;

/** The truth, from a plain dictionary. It shares no code with the sketches' exact mode. */
public final class ExactAnswer implements Updates {
  private final Statistic statistic;
  private final Long2DoubleOpenHashMap values = new Long2DoubleOpenHashMap();
  private double total;
  private double peak;

  public ExactAnswer(Statistic statistic) {
    this.statistic = statistic;
  }

  @Override
  public void increment(long key, double delta) {
    double before = values.addTo(key, delta);
    total += statistic.apply(before + delta) - statistic.apply(before);
    peak = Math.max(peak, total);
  }

  @Override
  public void reset(long key) {
    double share = statistic.apply(values.remove(key));
    total -= share;
    if (share > 1e6 * Math.abs(total)) {
      // The rest was lost to rounding beside this key.
      total = values.values().doubleStream().map(statistic::apply).sum();
    }
  }

  public double value() {
    return Math.max(0, total);
  }

  /** The highest value so far, which is what error is relative to. */
  public double prefixMax() {
    return peak;
  }
}
