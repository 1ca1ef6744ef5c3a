package dev.holdfast.topology.internal.engine;

import dev.holdfast.serdes.Event;
import dev.holdfast.serdes.Series;
import dev.holdfast.serdes.internal.Rejection;
import dev.holdfast.sketches.Release;
import dev.holdfast.sketches.internal.Key;
import dev.holdfast.sketches.internal.Sketch;
import dev.holdfast.topology.EventStream;
import dev.holdfast.topology.Metric;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.Consumer;
import java.util.function.Predicate;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** One metric's series on one shard: a sketch for each group in each retained window. */
final class MetricShard {
  /** The one window of a metric that has none. */
  private static final long FOR_EVER = Long.MAX_VALUE;

  /** Keeps a report well inside a Kafka record. */
  private static final int REPORT_BYTES = 128 << 10;

  private static final int BYTES_PER_RELEASE = 27;

  private static final class Cell {
    final String id;
    final Sketch sketch;
    boolean unsaved;
    boolean unreleased;

    Cell(String id, Sketch sketch) {
      this.id = id;
      this.sketch = sketch;
    }
  }

  final @Nullable WindowClock clock;
  long since;
  @Nullable Doubt doubt;

  private final Metric metric;
  private final int shard;
  private final String definition;
  private final boolean oneGroupPerKey;
  private final Supplier<Sketch> sketches;

  /** By window end, and then by label values. */
  private final NavigableMap<Long, Map<List<String>, Cell>> windows = new TreeMap<>();

  // Queues, so that a beat or a commit costs nothing for an idle group.
  private final List<Cell> unreleased = new ArrayList<>();
  private final List<Cell> unsaved = new ArrayList<>();
  private final List<String> deleted = new ArrayList<>();

  /** The series of a metric with neither groups nor windows, which needs no lookup. */
  private @Nullable Cell sole;

  private boolean announced;
  private long reportedExpiry = WindowClock.NEVER;

  MetricShard(Metric metric, EventStream stream, int shard, Supplier<Sketch> sketches, long now) {
    this.metric = metric;
    this.shard = shard;
    this.definition =
        Sketches.planOf(metric, stream)
            + (metric.isReach() && stream.keepsKeys() ? ", keys kept" : "")
            + (metric.groupBy().isEmpty() ? "" : ", by " + metric.groupBy())
            + metric.windowing().map(windowing -> ", window " + windowing.size()).orElse("");
    this.oneGroupPerKey = stream.input().isDebezium() && !metric.groupBy().isEmpty();
    this.sketches = sketches;
    this.clock =
        metric
            .windowing()
            .map(windowing -> new WindowClock(metric.name(), windowing, shard, stream.partitions()))
            .orElse(null);
    this.since = now;
    if (clock == null && metric.groupBy().isEmpty()) {
      touch(create(FOR_EVER, List.of()));
    }
  }

  String name() {
    return metric.name();
  }

  /** Every setting that stored state depends on. */
  String definition() {
    return definition;
  }

  /** The groups of a metric without windows. */
  Set<List<String>> groups() {
    return windows.getOrDefault(FOR_EVER, Map.of()).keySet();
  }

  Optional<Sketch> sketchOf(List<String> group) {
    return Optional.ofNullable(windows.getOrDefault(FOR_EVER, Map.of()).get(group))
        .map(cell -> cell.sketch);
  }

  /** Throws the {@link Rejection} that {@link #update} must not meet. */
  void check(Event event, long time) {
    Cell cell = sole;
    if (cell == null) {
      if (clock != null && (time == WindowClock.NEVER || clock.endOf(time) <= clock.expiry())) {
        // Possible for an event that was rerouted before this metric was added.
        throw new Rejection(Rejection.Reason.LATE, "the event has no retained window in " + name());
      }
      Map<List<String>, Cell> groups = windows.getOrDefault(endOf(time), Map.of());
      cell = groups.get(groupOf(event));
      if (cell == null && groups.size() >= metric.maxGroups()) {
        throw new Rejection(
            Rejection.Reason.TOO_MANY_GROUPS,
            name() + " already has its max_groups of " + metric.maxGroups() + " on this shard");
      }
    }
    if (!(cell == null ? sketches.get() : cell.sketch).accepts(event.delta())) {
      throw new Rejection(
          Rejection.Reason.BAD_DELTA, "adding " + event.delta() + " could overflow " + name());
    }
  }

  void update(Event event, long time, Key key) {
    Cell cell = sole;
    if (cell == null) {
      List<String> group = groupOf(event);
      if (oneGroupPerKey) {
        forGroups(other -> !other.equals(group), sketch -> sketch.reset(key));
      }
      cell = windows.getOrDefault(endOf(time), Map.of()).get(group);
      cell = cell == null ? create(endOf(time), group) : cell;
    }
    if (event.op() == Event.Op.SET) {
      cell.sketch.set(key, event.delta());
    } else {
      cell.sketch.increment(key, event.op() == Event.Op.DEC ? -event.delta() : event.delta());
    }
    touch(cell);
  }

  /** Acts in every window, on every group that agrees with the labels that the event carries. */
  void reset(Event event, Consumer<Sketch> reset) {
    if (sole != null) {
      apply(sole, reset);
      return;
    }
    List<String> named = groupOf(event);
    if (named.contains("")) {
      forGroups(group -> agrees(group, named), reset);
      return;
    }
    for (Map<List<String>, Cell> groups : windows.values()) {
      Cell cell = groups.get(named);
      if (cell != null) {
        apply(cell, reset);
      }
    }
  }

  private static boolean agrees(List<String> group, List<String> named) {
    for (int i = 0; i < named.size(); i++) {
      if (!named.get(i).isEmpty() && !named.get(i).equals(group.get(i))) {
        return false;
      }
    }
    return true;
  }

  private void forGroups(Predicate<List<String>> chosen, Consumer<Sketch> action) {
    windows
        .values()
        .forEach(
            groups ->
                groups.forEach(
                    (group, cell) -> {
                      if (chosen.test(group)) {
                        apply(cell, action);
                      }
                    }));
  }

  private void apply(Cell cell, Consumer<Sketch> action) {
    action.accept(cell.sketch);
    touch(cell);
  }

  private long endOf(long time) {
    return clock == null ? FOR_EVER : clock.endOf(time);
  }

  private List<String> groupOf(Event event) {
    return groupOf(event.labels());
  }

  private List<String> groupOf(Map<String, String> labels) {
    String[] values = new String[metric.groupBy().size()];
    for (int i = 0; i < values.length; i++) {
      values[i] = Labels.valueOf(labels, metric.groupBy().get(i));
    }
    return List.of(values);
  }

  private Cell create(long end, List<String> group) {
    Map<String, String> labels = new HashMap<>();
    IntStream.range(0, group.size())
        .forEach(i -> labels.put(metric.groupBy().get(i), group.get(i)));
    Cell cell =
        new Cell(
            new Series(name(), labels, clock == null ? null : clock.windowEndingAt(end)).key(),
            sketches.get());
    windows.computeIfAbsent(end, absent -> new HashMap<>()).put(group, cell);
    sole = clock == null && group.isEmpty() ? cell : null;
    return cell;
  }

  private void touch(Cell cell) {
    if (!cell.unreleased && cell.sketch.hasNews()) {
      cell.unreleased = true;
      unreleased.add(cell);
    }
    if (!cell.unsaved && cell.sketch.isDirty()) {
      cell.unsaved = true;
      unsaved.add(cell);
    }
  }

  /** Makes the next release cover every series, whether or not it has changed. */
  void announce() {
    announced = false;
  }

  /** Releases what has news. After a start it repeats the rest, in case the combiner lacks it. */
  void release(Consumer<Report> combiner) {
    if (metric.isReach()) {
      return;
    }
    List<Cell> due = announced ? List.copyOf(unreleased) : cells(windows).toList();
    unreleased.clear();
    if (!announced || !due.isEmpty()) {
      report(due, !announced, combiner);
    }
    announced = true;
  }

  /** Releases the windows that have expired for the last time, and drops them. */
  void expire(Consumer<Report> combiner) {
    if (clock == null || clock.expiry() == reportedExpiry) {
      return;
    }
    if (!announced) {
      // Or the combiner would publish these windows for the last time as partial.
      release(combiner);
    }
    reportedExpiry = clock.expiry();
    Map<Long, Map<List<String>, Cell>> expired = windows.headMap(reportedExpiry, true);
    List<Cell> cells = cells(expired).toList();
    expired.clear();
    report(cells, false, combiner);
    Set<Cell> gone = new HashSet<>(cells);
    unreleased.removeIf(gone::contains);
    unsaved.removeIf(gone::contains);
    cells.forEach(cell -> deleted.add(cell.id));
  }

  private void report(List<Cell> cells, boolean completes, Consumer<Report> combiner) {
    Map<String, Release> releases = new LinkedHashMap<>();
    int bytes = 0;
    for (Cell cell : cells) {
      if (bytes > REPORT_BYTES) {
        combiner.accept(
            new Report(name(), shard, since, false, WindowClock.NEVER, doubt, releases));
        releases = new LinkedHashMap<>();
        bytes = 0;
      }
      releases.put(cell.id, cell.sketch.release());
      bytes += cell.id.length() + BYTES_PER_RELEASE;
      cell.unreleased = false;
      touch(cell);
    }
    combiner.accept(new Report(name(), shard, since, completes, reportedExpiry, doubt, releases));
  }

  private static Stream<Cell> cells(Map<Long, Map<List<String>, Cell>> windows) {
    return windows.values().stream().flatMap(groups -> groups.values().stream());
  }

  Sketch open(Series series) {
    return create(endOf(series), groupOf(series.group())).sketch;
  }

  void drop(Series series) {
    windows.computeIfPresent(
        endOf(series),
        (end, groups) -> {
          groups.remove(groupOf(series.group()));
          return groups.isEmpty() ? null : groups;
        });
  }

  private static long endOf(Series series) {
    return series.window() == null ? FOR_EVER : series.window().end().toEpochMilli();
  }

  void restored() {
    announced = false;
    unreleased.clear();
    unsaved.clear();
    cells(windows)
        .forEach(
            cell -> {
              cell.unreleased = false;
              cell.unsaved = false;
              touch(cell);
            });
  }

  void drain(Durable.Changes changes) {
    deleted.forEach(changes::delete);
    deleted.clear();
    for (Cell cell : unsaved) {
      cell.unsaved = false;
      changes.save(cell.id, cell.sketch);
    }
    unsaved.clear();
  }
}
