package dev.holdfast.topology.internal.derive;

import dev.holdfast.serdes.Estimate;
import dev.holdfast.serdes.Series;
import dev.holdfast.sketches.Release;
import dev.holdfast.topology.Metric;
import dev.holdfast.topology.internal.metric.SeriesShape;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Counts another metric's groups that are at or above a minimum. */
final class GroupCount extends Gathering {
  /** Amounts of 33.33, 33.33 and 33.34 must reach 100, whatever doubles make of their sum. */
  private static final double ROUNDING = 1 - 1e-12;

  private final String of;
  private final List<String> groupBy;
  private final double min;

  /** Whether it is one series, which exists even with no groups to count. */
  private final boolean isSole;

  GroupCount(Metric metric, CountedMetric input) {
    super(metric.name(), input);
    this.of = metric.inputs().get(0).name();
    this.groupBy = metric.groupBy();
    this.min = ROUNDING * metric.min().orElseThrow();
    this.isSole = groupBy.isEmpty() && metric.windowing().isEmpty();
  }

  @Override
  String familyOf(String seriesKey) {
    Series series = Series.parse(seriesKey);
    return new Series(name, SeriesShape.labelsOf(series, groupBy), series.window()).key();
  }

  @Override
  void markAllDue() {
    super.markAllDue();
    if (isSole) {
      due.add(name);
    }
  }

  @Override
  List<Estimate> answers(Series family, Map<String, Total> totals) {
    return totals.isEmpty() && !(isSole && family.key().equals(name))
        ? List.of()
        : List.of(count(family, totals.values()));
  }

  @Override
  @Nullable Estimate absent(Series family) {
    return input.hasEnded(family) ? null : count(family, List.of());
  }

  private Estimate count(Series family, Collection<Total> totals) {
    long likely = 0;
    long certain = 0;
    long possible = 0;
    Release all = Release.exactly(0);
    for (Total total : totals) {
      Release sum = total.sum();
      Interval value = Interval.of(sum, input.isSigned());
      likely += value.value() >= min ? 1 : 0;
      certain += value.low() >= min ? 1 : 0;
      possible += value.high() >= min ? 1 : 0;
      all = sum.exact() ? all : all.plus(sum);
    }
    return new Interval((double) likely, (double) certain, (double) possible, all.exact())
        .as(
            family,
            input.judgeWindow(new Series(of, Map.of(), family.window()), all, totals, likely));
  }
}
