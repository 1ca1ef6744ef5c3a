package dev.holdfast.topology.internal.store;

import static java.util.Objects.requireNonNull;

import dev.holdfast.serdes.Estimate;
import dev.holdfast.serdes.Series;
import java.util.Comparator;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.TreeMap;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** The latest estimates of one metric, by window, and what they add up to. */
final class MetricIndex {
  private static final Comparator<Series.@Nullable Window> IN_TIME =
      Comparator.nullsFirst(
          Comparator.comparing(Series.Window::start).thenComparing(Series.Window::end));

  /** A metric with no windows has its estimates under null. */
  private final NavigableMap<Series.@Nullable Window, WindowColumns> byWindow =
      new TreeMap<>(IN_TIME);

  private final Map<Estimate.Status, Integer> statuses = new EnumMap<>(Estimate.Status.class);

  /** Returns the estimate as it is stored. The one that it replaces is null for a new series. */
  StoredEstimate put(String key, Estimate estimate, @Nullable StoredEstimate replaced) {
    Series series = estimate.series();
    WindowColumns columns =
        byWindow.computeIfAbsent(series.window(), absent -> new WindowColumns());
    StoredEstimate stored =
        StoredEstimate.of(
            key,
            byWindow.floorKey(series.window()),
            replaced == null ? columns.add(series.group()) : replaced.slot(),
            estimate);
    columns.set(stored);
    statuses.merge(stored.status(), 1, Integer::sum);
    if (replaced != null) {
      statuses.merge(replaced.status(), -1, Integer::sum);
    }
    return stored;
  }

  void remove(StoredEstimate latest) {
    WindowColumns columns = requireNonNull(byWindow.get(latest.window()));
    columns.remove(latest.slot());
    if (columns.isEmpty()) {
      byWindow.remove(latest.window());
    }
    statuses.merge(latest.status(), -1, Integer::sum);
  }

  int size() {
    return statuses.values().stream().mapToInt(Integer::intValue).sum();
  }

  int count(Estimate.Status status) {
    return statuses.getOrDefault(status, 0);
  }

  List<Series.Window> windows() {
    return byWindow.keySet().stream().flatMap(Stream::ofNullable).toList();
  }

  List<WindowColumns.Snapshot> inWindowsOf(Search search) {
    return byWindow.entrySet().stream()
        .filter(window -> search.takes(window.getKey()))
        .map(window -> window.getValue().snapshot())
        .toList();
  }
}
