package dev.holdfast.topology.internal.store;

import dev.holdfast.serdes.Estimate;
import dev.holdfast.serdes.Series;
import dev.holdfast.topology.internal.journal.IdHash;
import java.util.Arrays;
import java.util.Comparator;
import java.util.EnumMap;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Set;
import java.util.TreeMap;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** The latest estimates of one metric, by window, and what they add up to. */
final class MetricIndex {
  private static final Comparator<Series.@Nullable Window> IN_TIME =
      Comparator.nullsFirst(
          Comparator.comparing(Series.Window::start).thenComparing(Series.Window::end));

  /** Each window's estimates are by series key. A metric with no windows has them under null. */
  private final NavigableMap<Series.@Nullable Window, Map<String, StoredEstimate>> byWindow =
      new TreeMap<>(IN_TIME);

  /** How many series have each set of labels. There are two sets while a metric's groups change. */
  private final Map<Set<String>, Integer> labelSets = new HashMap<>();

  private final Map<Estimate.Status, Integer> statuses = new EnumMap<>(Estimate.Status.class);
  private int size;

  /** Returns it as it is stored. */
  StoredEstimate put(Estimate estimate) {
    Map<String, StoredEstimate> ofWindow =
        byWindow.computeIfAbsent(estimate.series().window(), absent -> IdHash.newMap());
    StoredEstimate stored =
        StoredEstimate.of(estimate, byWindow.floorKey(estimate.series().window()));
    StoredEstimate replaced = ofWindow.put(stored.key(), stored);
    statuses.merge(stored.status(), 1, Integer::sum);
    if (replaced == null) {
      count(estimate.series(), 1);
    } else {
      statuses.merge(replaced.status(), -1, Integer::sum);
    }
    return stored;
  }

  void remove(Series series, StoredEstimate latest) {
    byWindow.computeIfPresent(
        series.window(),
        (window, ofWindow) ->
            ofWindow.remove(latest.key()) != null && ofWindow.isEmpty() ? null : ofWindow);
    statuses.merge(latest.status(), -1, Integer::sum);
    count(series, -1);
  }

  private void count(Series series, int change) {
    size += change;
    labelSets.merge(
        Set.copyOf(series.group().keySet()),
        change,
        (had, more) -> had + more == 0 ? null : had + more);
  }

  int size() {
    return size;
  }

  int count(Estimate.Status status) {
    return statuses.getOrDefault(status, 0);
  }

  List<Series.Window> windows() {
    return byWindow.keySet().stream().flatMap(Stream::ofNullable).toList();
  }

  /** Empty unless all of its series have the same ones. */
  Set<String> labels() {
    return labelSets.size() == 1 ? labelSets.keySet().iterator().next() : Set.of();
  }

  /** A copy of the estimates of each window that the search takes. */
  List<List<StoredEstimate>> inWindowsOf(Search search) {
    return byWindow.entrySet().stream()
        .filter(window -> search.takes(window.getKey()))
        .map(window -> Arrays.asList(window.getValue().values().toArray(StoredEstimate[]::new)))
        .toList();
  }
}
