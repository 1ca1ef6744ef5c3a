package dev.holdfast.topology.internal.derive;

import dev.holdfast.serdes.Estimate;
import dev.holdfast.serdes.Series;
import dev.holdfast.topology.Metric;
import dev.holdfast.topology.internal.metric.SeriesShape;
import it.unimi.dsi.fastutil.objects.ObjectOpenHashSet;
import java.util.Collections;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.UnaryOperator;
import org.jspecify.annotations.Nullable;

/**
 * Divides one metric by another. The ratio has a series for each series of the metric with more
 * labels or shorter windows. If both have the same labels and windows, it follows the denominator's
 * series.
 */
final class Ratio extends Derivation {
  /** Reads the published series of any metric. */
  interface Answers {
    /** Null if it does not exist. */
    @Nullable Estimate of(Series series);

    /** What a series that does not exist counts as in a numerator, or null if it has no value. */
    @Nullable Estimate absent(Series series);
  }

  private static final List<Estimate.Status> BEST_FIRST =
      List.of(
          Estimate.Status.OK,
          Estimate.Status.DEGRADED,
          Estimate.Status.PARTIAL,
          Estimate.Status.EXHAUSTED);

  private final Answers answers;
  private final boolean numeratorIsFiner;
  private final String fine;
  private final String coarse;
  private final UnaryOperator<Series> enclosing;

  /** By the key of a coarse series, the families that read it. */
  private final Map<String, Set<String>> readers = new HashMap<>();

  Ratio(Metric metric, Answers answers) {
    super(metric.name());
    Metric numerator = metric.inputs().get(0);
    Metric denominator = metric.inputs().get(1);
    this.answers = answers;
    this.numeratorIsFiner = !shapeOf(denominator).isWithin(shapeOf(numerator));
    this.fine = (numeratorIsFiner ? numerator : denominator).name();
    Metric other = numeratorIsFiner ? denominator : numerator;
    this.coarse = other.name();
    this.enclosing = shapeOf(other).enclosing(coarse);
  }

  private static SeriesShape shapeOf(Metric metric) {
    return new SeriesShape(metric.groupBy(), metric.windowing().orElse(null));
  }

  @Override
  void onInput(String metric, String seriesKey) {
    if (metric.equals(fine)) {
      due.add((name + seriesKey.substring(fine.length())).intern());
    }
    if (metric.equals(coarse)) {
      due.addAll(readers.getOrDefault(seriesKey, Set.of()));
    }
  }

  @Override
  void markAllDue() {
    readers.values().forEach(due::addAll);
  }

  @Override
  List<Estimate> answers(String family) {
    Series series = Series.parse(family);
    Series outer = enclosing.apply(series);
    Estimate ofFine = answers.of(new Series(fine, series.group(), series.window()));
    if (ofFine == null) {
      readers.computeIfPresent(
          outer.key(),
          (key, families) -> families.remove(family) && families.isEmpty() ? null : families);
      return List.of();
    }
    readers.computeIfAbsent(outer.key().intern(), absent -> new ObjectOpenHashSet<>(1)).add(family);
    Estimate ofCoarse = answers.of(outer);
    Estimate numerator =
        numeratorIsFiner ? ofFine : ofCoarse != null ? ofCoarse : answers.absent(outer);
    Estimate denominator = numeratorIsFiner ? ofCoarse : ofFine;
    if (numerator == null || denominator == null) {
      return List.of();
    }
    Interval ratio = Interval.of(numerator).over(Interval.of(denominator));
    return ratio == null ? List.of() : List.of(ratio.as(series, verdictOf(numerator, denominator)));
  }

  /** The graver status of the two, with its reason. */
  private static Estimate verdictOf(Estimate one, Estimate other) {
    Estimate worse =
        Collections.max(
            List.of(one, other),
            Comparator.<Estimate>comparingInt(each -> BEST_FIRST.indexOf(each.status()))
                .thenComparing(each -> each.reason() != null));
    return new Estimate(
        one.series(),
        0,
        0,
        0,
        one.exact() && other.exact(),
        worse.status(),
        0,
        one.time(),
        Collections.max(List.of(one.since(), other.since())),
        worse.reason(),
        one.isFinal() && other.isFinal());
  }
}
