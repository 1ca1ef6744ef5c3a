package dev.holdfast.topology.internal.metric;

import dev.holdfast.serdes.Series;
import dev.holdfast.serdes.shared.Rejection;
import dev.holdfast.sketches.shared.JournalEntry;
import dev.holdfast.sketches.shared.Sketch;
import dev.holdfast.topology.internal.journal.JournaledState;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.TreeMap;
import java.util.function.Consumer;
import java.util.function.LongFunction;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** One metric's series on one shard: a sketch for each group in each retained window. */
public final class SeriesTable<S extends Sketch> {
  final MetricHeader header;

  private final MetricSpec spec;
  final WindowAssigner windows;

  /** Takes the end of the window. */
  private final LongFunction<S> sketches;

  /** By window end, and then by {@link #keyOf} the label values. */
  private final NavigableMap<Long, Map<Object, SeriesEntry<S>>> byWindow = new TreeMap<>();

  // These are queues so that a commit costs nothing for an idle group.
  private final List<SeriesEntry<S>> unsaved = new ArrayList<>();
  private final List<String> deleted = new ArrayList<>();

  /** The only series of a metric with neither groups nor windows, which needs no lookup. */
  private @Nullable SeriesEntry<S> sole;

  private int size;
  private Consumer<SeriesEntry<S>> deleteListener = series -> {};
  private final List<Runnable> restoreListeners = new ArrayList<>();
  private Consumer<SeriesEntry<S>> listener = series -> {};

  SeriesTable(MetricHeader header, LongFunction<S> sketches) {
    this.header = header;
    this.spec = header.spec;
    this.windows = header.windows == null ? new WindowAssigner.Global() : header.windows.windows();
    this.sketches = sketches;
    if (header.windows == null && spec.groupBy().isEmpty()) {
      onChange(newSeries(WindowAssigner.Global.END, List.of()));
    }
  }

  /** Tells the metric's {@code ReleaseQueue} of each change to a series. */
  void listen(Consumer<SeriesEntry<S>> listener) {
    this.listener = listener;
  }

  void onDelete(Consumer<SeriesEntry<S>> listener) {
    deleteListener = listener;
  }

  void onRestore(Runnable listener) {
    restoreListeners.add(listener);
  }

  /**
   * Finds the event's series, and checks that they can take it. A new series joins the table only
   * in {@link #onChange}, so a rejection by another metric leaves nothing behind.
   *
   * @throws Rejection if one cannot
   */
  List<SeriesEntry<S>> prepare(List<List<String>> groups, double amount, long time) {
    if (groups.isEmpty() || (header.clock != null && !header.clock.retains(time))) {
      return List.of();
    }
    List<SeriesEntry<S>> found =
        sole != null ? List.of(sole) : findOrCreate(groups, windows.endOf(time));
    for (int i = 0; i < found.size(); i++) {
      if (!found.get(i).sketch.accepts(Math.abs(amount))) {
        throw new Rejection(
            Rejection.Reason.BAD_DELTA,
            "adding " + Math.abs(amount) + " could overflow " + spec.name());
      }
    }
    return found;
  }

  private List<SeriesEntry<S>> findOrCreate(List<List<String>> groups, long end) {
    Map<Object, SeriesEntry<S>> known = byWindow.getOrDefault(end, Map.of());
    SeriesEntry<S> only = groups.size() == 1 ? known.get(keyOf(groups.get(0))) : null;
    if (only != null) {
      return List.of(only);
    }
    List<SeriesEntry<S>> all = new ArrayList<>(groups.size());
    int count = known.size();
    for (List<String> group : groups) {
      SeriesEntry<S> found = known.get(keyOf(group));
      if (found == null && count++ >= spec.maxGroups()) {
        throw new Rejection(
            Rejection.Reason.TOO_MANY_GROUPS,
            spec.name() + " already has its max_groups of " + spec.maxGroups() + " on this shard");
      }
      all.add(found != null ? found : newSeries(end, group));
    }
    return List.copyOf(all);
  }

  /** Call it after changing a series' sketch. */
  void onChange(SeriesEntry<S> series) {
    if (!series.inTable) {
      add(series);
    }
    listener.accept(series);
    queueToSave(series);
  }

  List<SeriesEntry<S>> inEveryWindow(List<String> group) {
    if (sole != null) {
      return List.of(sole);
    }
    List<SeriesEntry<S>> found = new ArrayList<>();
    for (Map<Object, SeriesEntry<S>> groups : byWindow.values()) {
      SeriesEntry<S> series = groups.get(keyOf(group));
      if (series != null) {
        found.add(series);
      }
    }
    return found;
  }

  /** The end of the latest window with series that ends by the given time, or null. */
  @Nullable Long latestWindow(long endingBy) {
    return byWindow.floorKey(endingBy);
  }

  int windowCount() {
    return byWindow.size();
  }

  int size() {
    return size;
  }

  /** A label that is absent has the value "". */
  private List<String> groupOf(Map<String, String> labels) {
    String[] values = new String[spec.groupBy().size()];
    for (int i = 0; i < values.length; i++) {
      values[i] = labels.getOrDefault(spec.groupBy().get(i), "");
    }
    return List.of(values);
  }

  Collection<SeriesEntry<S>> inWindow(long end) {
    return byWindow.getOrDefault(end, Map.of()).values();
  }

  @Nullable SeriesEntry<S> find(long windowEnd, List<String> group) {
    return byWindow.getOrDefault(windowEnd, Map.of()).get(keyOf(group));
  }

  /** A lone label's text is quicker to hash and to compare than its list. */
  private static Object keyOf(List<String> group) {
    return group.size() == 1 ? group.get(0) : group;
  }

  /** The series whose windows end at or before the given time. */
  List<SeriesEntry<S>> endingBy(long time) {
    List<SeriesEntry<S>> found = new ArrayList<>();
    byWindow.headMap(time, true).values().forEach(groups -> found.addAll(groups.values()));
    return found;
  }

  List<SeriesEntry<S>> all() {
    return sole != null ? List.of(sole) : endingBy(WindowAssigner.Global.END);
  }

  /** Removes those series, from storage too. */
  void deleteEndingBy(long time) {
    for (SeriesEntry<S> series : endingBy(time)) {
      deleted.add(series.id);
      deleteListener.accept(series);
      size--;
    }
    byWindow.headMap(time, true).clear();
    unsaved.removeIf(series -> series.windowEnd <= time);
  }

  private SeriesEntry<S> newSeries(long end, List<String> group) {
    Map<String, String> labels = new HashMap<>();
    IntStream.range(0, group.size()).forEach(i -> labels.put(spec.groupBy().get(i), group.get(i)));
    String id = new Series(spec.name(), labels, windows.windowEndingAt(end)).key();
    return new SeriesEntry<>(id, end, group, sketches.apply(end));
  }

  private void add(SeriesEntry<S> series) {
    series.inTable = true;
    size++;
    byWindow
        .computeIfAbsent(series.windowEnd, absent -> new HashMap<>())
        .put(keyOf(series.group), series);
    sole = header.windows == null && series.group.isEmpty() ? series : null;
  }

  private void queueToSave(SeriesEntry<S> series) {
    if (!series.queuedToSave && series.sketch.isDirty()) {
      series.queuedToSave = true;
      unsaved.add(series);
    }
  }

  // The rest is this metric's part of the shard's JournaledState.

  public JournalEntry open(Series stored) {
    // The id is the stored one, even if a zone's rules have since moved the window's start.
    SeriesEntry<S> series =
        new SeriesEntry<>(
            stored.key(), endOf(stored), groupOf(stored.group()), sketches.apply(endOf(stored)));
    add(series);
    return series.sketch;
  }

  public void drop(Series stored) {
    byWindow.computeIfPresent(
        endOf(stored),
        (end, groups) -> {
          groups.remove(keyOf(groupOf(stored.group())));
          return groups.isEmpty() ? null : groups;
        });
  }

  private static long endOf(Series series) {
    return series.window() == null
        ? WindowAssigner.Global.END
        : series.window().end().toEpochMilli();
  }

  public void onRestored() {
    restoreListeners.forEach(Runnable::run);
    size = all().size();
    unsaved.clear();
    for (SeriesEntry<S> series : all()) {
      series.queuedToSave = false;
      queueToSave(series);
    }
  }

  public void drain(JournaledState.Changes changes) {
    deleted.forEach(changes::delete);
    deleted.clear();
    for (SeriesEntry<S> series : unsaved) {
      series.queuedToSave = false;
      changes.saveOneOfMany(series.id, series.sketch);
    }
    unsaved.clear();
  }
}
