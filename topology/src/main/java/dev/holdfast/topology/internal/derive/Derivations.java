package dev.holdfast.topology.internal.derive;

import static java.util.Objects.requireNonNull;

import dev.holdfast.serdes.Estimate;
import dev.holdfast.serdes.Series;
import dev.holdfast.sketches.Release;
import dev.holdfast.sketches.TopPlan;
import dev.holdfast.topology.Metric;
import dev.holdfast.topology.internal.metric.Split;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.BiConsumer;
import java.util.function.Predicate;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The stage after the combiner. It is told which totals have changed, and publishes the derived
 * series that change with them.
 */
public final class Derivations implements Ratio.Answers {
  private final Map<String, CountedMetric> inputs;
  private final Families families;
  private final Set<String> overwritten = new HashSet<>();

  /** Each comes after those that it reads. */
  private final Map<String, Derivation> byName = new LinkedHashMap<>();

  /** By metric, those that read its published series. */
  private final Map<String, List<Derivation>> readers = new HashMap<>();

  /** The answers of the present round, since many series of a ratio may read one. */
  private final Map<String, List<Estimate>> known = new HashMap<>();

  /**
   * A metric is left out if one that it reads is not among them, as when one stream is replayed.
   *
   * @param inputs by name, the metrics that shards count
   */
  public Derivations(List<Metric> metrics, Map<String, CountedMetric> inputs, Families families) {
    this.inputs = inputs;
    this.families = families;
    for (Metric metric :
        metrics.stream()
            .sorted(Comparator.comparing(each -> each.form() == Metric.Form.RATIO))
            .toList()) {
      List<String> read = metric.inputs().stream().map(Metric::name).distinct().toList();
      Derivation derivation =
          read.stream().allMatch(name -> inputs.containsKey(name) || byName.containsKey(name))
              ? derivationOf(metric)
              : null;
      if (derivation != null) {
        byName.put(metric.name(), derivation);
        read.forEach(
            name -> readers.computeIfAbsent(name, absent -> new ArrayList<>()).add(derivation));
        derivation.markAllDue();
        derivation.due.addAll(families.keysOf(metric.name()));
      }
    }
  }

  private @Nullable Derivation derivationOf(Metric metric) {
    return switch (metric.form()) {
      case PLAIN, COUNT -> null;
      case AVERAGE -> new Average(metric.name(), inputOf(metric));
      case QUANTILE -> new Quantiles(metric.name(), inputOf(metric), metric.quantiles());
      case TOP -> new TopKeys(metric.name(), inputOf(metric), ((TopPlan) metric.plan()).k());
      case GROUPS -> new GroupCount(metric, inputOf(metric.inputs().get(0)));
      case RATIO -> new Ratio(metric, this);
    };
  }

  private CountedMetric inputOf(Metric metric) {
    return requireNonNull(inputs.get(metric.name()));
  }

  public boolean isEmpty() {
    return byName.isEmpty();
  }

  /** Notes that a total has changed or gone. */
  public void onChange(String metric, String seriesKey) {
    if (Split.isPart(seriesKey)) {
      if (byName.get(metric) instanceof Gathering own && inputs.containsKey(metric)) {
        own.onInput(metric, seriesKey);
      }
    } else {
      readers.getOrDefault(metric, List.of()).forEach(reader -> reader.onInput(metric, seriesKey));
    }
  }

  /**
   * Notes that the status, reason or finality of the metric's series may have changed, even if
   * their numbers have not.
   */
  public void review(String metric) {
    Stream.ofNullable(byName.get(metric)).forEach(Derivation::markAllDue);
    for (Derivation reader : readers.getOrDefault(metric, List.of())) {
      review(reader.name);
    }
  }

  /** Makes the next round publish all of the metric's series, also those that have not changed. */
  public void republish(String metric) {
    families.forgetValues(metric);
    review(metric);
  }

  /**
   * Notes a tombstone for a series of the metric's earlier definition. A derived series may have
   * the same key, so the metric's derived series are published again.
   */
  public void onTombstone(String metric) {
    if (byName.containsKey(metric)) {
      overwritten.add(metric);
    }
  }

  /** The metrics that have derived series on the topic, but are no longer derived. */
  public List<String> retired() {
    return families.metrics().stream().filter(metric -> !byName.containsKey(metric)).toList();
  }

  /** Deletes the published series of a metric that {@link #retired} lists. */
  public void retire(String metric, BiConsumer<String, @Nullable Estimate> output) {
    families
        .keysOf(metric)
        .forEach(family -> families.publish(metric, family, List.of(), 0, output));
  }

  /**
   * Publishes the chosen ones among the families that are due. The output gets a null for a series
   * that has ended.
   */
  public void publish(
      Predicate<String> chosen, long now, BiConsumer<String, @Nullable Estimate> output) {
    overwritten.forEach(this::republish);
    overwritten.clear();
    for (Derivation derivation : byName.values()) {
      List<String> due = derivation.due.stream().filter(chosen).sorted().toList();
      for (String family : due) {
        derivation.due.remove(family);
        families.publish(derivation.name, family, derivation.answers(family), now, output);
        onChange(derivation.name, family);
      }
    }
    known.clear();
  }

  @Override
  public @Nullable Estimate of(Series series) {
    Derivation derived = byName.get(series.metric());
    if (derived != null) {
      return known.computeIfAbsent(series.key(), derived::answers).stream()
          .findFirst()
          .orElse(null);
    }
    CountedMetric input = requireNonNull(inputs.get(series.metric()));
    Total total = input.find(series.key());
    return total == null ? null : input.judge(series, total.sum(), List.of(total), total.events());
  }

  @Override
  public @Nullable Estimate absent(Series series) {
    Derivation derived = byName.get(series.metric());
    if (derived != null) {
      return derived.absent(series);
    }
    CountedMetric input = requireNonNull(inputs.get(series.metric()));
    return input.hasEnded(series) ? null : input.judge(series, Release.exactly(0), List.of(), 0);
  }
}
