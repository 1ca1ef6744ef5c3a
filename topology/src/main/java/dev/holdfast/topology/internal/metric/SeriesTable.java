package dev.holdfast.topology.internal.metric;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import dev.holdfast.serdes.Series;
import dev.holdfast.serdes.shared.Rejection;
import dev.holdfast.sketches.shared.Sketch;
import dev.holdfast.topology.internal.journal.JournaledState;
import dev.holdfast.topology.internal.memory.Account;
import dev.holdfast.topology.internal.memory.Heap;
import dev.holdfast.topology.internal.messages.Dropped;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.NavigableSet;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** One metric's series on one shard: a sketch for each group in each retained window. */
public final class SeriesTable<S extends Sketch> {
  /**
   * How many ticks a series must be idle before it is packed. Among many busy groups, each is often
   * idle for one tick, and would be unpacked again at once.
   */
  public static final byte IDLE_TICKS = 10;

  private static final int LARGE_BYTES = 64 << 10;
  private static final int BATCHING_BYTES = 8 << 10;
  private static final int EVENTS_PER_MEASURE = 16;

  final MetricHeader header;
  private final MetricSpec spec;
  private final Account account;
  final WindowAssigner windows;
  final SeriesEntry.Kind<S> kind;

  /** By the window's end. */
  private final NavigableMap<Long, SeriesWindow<S>> byWindow = new TreeMap<>();

  // These are queues so that a commit or a tick costs nothing for an idle group.
  private final SeriesQueue<S> unsaved = new SeriesQueue<>();
  private final SeriesQueue<S> awake = new SeriesQueue<>();

  /** Large series that have had a reset since {@link #onChange} last looked at them. */
  private final Set<SeriesEntry<S>> unexamined = new LinkedHashSet<>();

  private final List<String> deleted = new ArrayList<>();
  private final Map<SeriesEntry<S>, Long> listedBytes = new HashMap<>();

  /** The only series of a metric with neither groups nor windows, which needs no lookup. */
  private @Nullable SeriesEntry<S> sole;

  /** The window that was last asked for, since most events are in the same one. */
  private @Nullable SeriesWindow<S> lastWindow;

  private long lastWindowEnd;

  private int size;
  private Consumer<SeriesEntry<S>> deleteListener = series -> {};
  private final List<Runnable> restoreListeners = new ArrayList<>();
  private Consumer<SeriesEntry<S>> listener = series -> {};
  private Consumer<SeriesEntry<S>> preparation = series -> {};
  private Runnable sweep = () -> {};
  private Runnable deferred = () -> {};

  SeriesTable(MetricHeader header, SeriesEntry.Kind<S> kind) {
    this.header = header;
    this.spec = header.spec;
    this.account = header.account;
    this.windows = header.windows == null ? new WindowAssigner.Global() : header.windows.windows();
    this.kind = kind;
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

  /** Sets the action by which {@link #applyDeferred} applies the changes that were put off. */
  void beforeReading(Runnable deferred) {
    this.deferred = deferred;
  }

  /** Call it before series are released, saved or shrunk. */
  void applyDeferred() {
    deferred.run();
    unexamined.forEach(this::onChange);
    unexamined.clear();
  }

  /**
   * Sets the action to run on a series before each of its releases. The action may change other
   * series.
   */
  void beforeReleasing(Consumer<SeriesEntry<S>> preparation) {
    this.preparation = preparation;
  }

  void prepareRelease(SeriesEntry<S> series) {
    preparation.accept(series);
  }

  /**
   * Sets the action that sweeps out expired keys. It runs before the table looks for an empty group
   * to remove.
   */
  void beforeRemovingEmpty(Runnable sweep) {
    this.sweep = sweep;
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
      check(found.get(i), Math.abs(found.get(i).addedBy(amount, spec.split())));
    }
    return found;
  }

  private void check(SeriesEntry<S> series, double amount) {
    if (series.isClosed()) {
      throw new Rejection(
          Rejection.Reason.LATE,
          "the event's window in "
              + spec.name()
              + " was shrunk when it closed, and cannot be opened again");
    }
    if (!series.isNew()) {
      wake(series);
    }
    S sketch = series.sketch();
    if (!sketch.accepts(amount)) {
      throw new Rejection(
          Rejection.Reason.BAD_DELTA, "adding " + amount + " could overflow " + spec.name());
    }
    // No room could be made, and one more key may double the series' table.
    if (!sketch.isFull() && account.isShort() && account.isSpentWith(series.charged)) {
      throw header.shortage.refusal();
    }
  }

  private List<SeriesEntry<S>> findOrCreate(List<List<String>> groups, long end) {
    SeriesEntry<S> only = groups.size() == 1 ? find(end, groups.get(0)) : null;
    if (only != null) {
      return List.of(only);
    }
    // An average has two parts.
    SeriesEntry<S> first = groups.size() == 2 ? find(end, groups.get(0)) : null;
    SeriesEntry<S> second = first == null ? null : find(end, groups.get(1));
    if (second != null) {
      return List.of(requireNonNull(first), second);
    }
    List<SeriesEntry<S>> all = new ArrayList<>(groups.size());
    Set<List<String>> added = new HashSet<>();
    for (List<String> group : groups) {
      SeriesEntry<S> found = find(end, group);
      if (found == null) {
        if (!hasGroupOf(end, group)) {
          added.add(spec.split().groupOf(group));
        }
        requireRoom(end, added.size(), groups);
      }
      all.add(found != null ? found : newSeries(end, group));
    }
    return List.copyOf(all);
  }

  private int groupsIn(long end) {
    SeriesWindow<S> window = byWindow.get(end);
    return window == null ? 0 : window.groups();
  }

  private boolean hasGroupOf(long end, List<String> labels) {
    SeriesWindow<S> window = byWindow.get(end);
    return window != null && window.hasGroupOf(labels);
  }

  /**
   * Makes room for {@code added} more groups in the window, or throws a {@link Rejection}. It
   * removes empty groups, but never the event's own, which are {@code spared}.
   */
  private void requireRoom(long end, int added, List<List<String>> spared) {
    while (added > 0 && groupsIn(end) + added > spec.maxGroups()) {
      applyDeferred();
      if (!removeEmpty(byWindow.subMap(end, true, end, true).values(), spared)) {
        throw new Rejection(
            Rejection.Reason.TOO_MANY_GROUPS,
            spec.name() + " already has its max_groups of " + spec.maxGroups() + " on this shard");
      }
    }
    while (account.isShort()) {
      if (!removeEmpty(byWindow.values(), spared)) {
        throw header.shortage.refusal();
      }
      header.shortage.onTaken(Shortage.Step.EMPTY_GROUPS);
    }
  }

  /** Removes the group that has been empty for longest. Returns false if there is none. */
  boolean removeEmpty() {
    return removeEmpty(byWindow.values(), List.of());
  }

  private boolean removeEmpty(Collection<SeriesWindow<S>> among, List<List<String>> spared) {
    sweep.run();
    for (SeriesWindow<S> window : among) {
      SeriesEntry<S> series = window.oldestEmpty(spared);
      if (series != null) {
        if (series.isReported) {
          header.departures.add(series.id);
        }
        delete(series);
        if (!window.hasGroupOf(series.group())) {
          header.drops.onSeriesLeft(series.windowEnd, series.id);
        }
        return true;
      }
    }
    return false;
  }

  /** Call it after changing a series' sketch. */
  void onChange(SeriesEntry<S> series) {
    if (series.isNew()) {
      if (!hasGroupOf(series.windowEnd, series.group())) {
        header.drops.onNewSeries(series.windowEnd, series.id);
      }
      add(series);
    }
    listener.accept(series);
    queueToSave(series);
    settle(series);
  }

  /**
   * Call it after resetting one key in a series. Every erasure visits all series that the key index
   * does not list, and most of them lack the key. So for a large unlisted series, {@link #onChange}
   * runs only once, before the next release or commit. The sketch can batch its resets until then.
   */
  void onReset(SeriesEntry<S> series) {
    if (series.isUnlisted && series.charged > BATCHING_BYTES) {
      unexamined.add(series);
    } else {
      onChange(series);
    }
  }

  /** Call it after a series has taken an event. */
  void onEvent(SeriesEntry<S> series) {
    series.events++;
    wake(series);
    // A large series is measured now and then, and when it is released.
    boolean canWait =
        series.queuedToRelease
            && series.queuedToSave
            && series.charged > LARGE_BYTES
            && !series.isEmpty
            && series.events % EVENTS_PER_MEASURE != 0;
    if (!canWait) {
      onChange(series);
    }
  }

  private void wake(SeriesEntry<S> series) {
    if (series.ticksAwake == 0) {
      awake.add(series);
    }
    series.ticksAwake = IDLE_TICKS;
  }

  /**
   * Notes whether the series is empty, packs it if it is small and idle, and updates the metric's
   * memory account with its size.
   */
  void settle(SeriesEntry<S> series) {
    if (!series.isPacked()) {
      boolean isEmpty = !spec.groupBy().isEmpty() && series.peek().isEmpty();
      if (isEmpty != series.isEmpty) {
        requireNonNull(byWindow.get(series.windowEnd)).setEmpty(series, isEmpty);
      }
      series.packIfIdle();
    }
    int bytes = series.bytes();
    account.add(bytes - series.charged);
    series.charged = bytes;
  }

  /**
   * Counts one tick, and packs the small series that have now been idle for {@link #IDLE_TICKS}.
   * With {@code all}, it packs every small series at once.
   */
  public void pack(boolean all) {
    for (SeriesEntry<S> series : awake.takeAll()) {
      if (all || --series.ticksAwake == 0) {
        series.ticksAwake = 0;
        settle(series);
      } else {
        awake.add(series);
      }
    }
  }

  /** Gives the series a sketch of another format, which is stored under another id. */
  void replace(SeriesEntry<S> series, S sketch) {
    deleted.add(series.journalId());
    series.replace(sketch);
    onChange(series);
  }

  /** Notes that these groups lack a well-formed event of this time. */
  void onDropped(List<List<String>> groups, long time, Dropped.Cause cause) {
    long end = windows.endOf(time);
    if (header.windows != null && end <= header.windows.expiry()) {
      return;
    }
    for (List<String> group : spec.split().allPartsOf(spec.split().groupsOf(groups))) {
      boolean isNew = cause == Dropped.Cause.TOO_MANY_GROUPS && !hasGroupOf(end, group);
      header.drops.add(
          end,
          Drops.groupOf(idOf(end, group)),
          isNew ? Dropped.Cause.TOO_MANY_NEW_GROUPS : cause,
          time);
    }
  }

  List<SeriesEntry<S>> inEveryWindow(List<String> group) {
    if (sole != null) {
      return List.of(sole);
    }
    List<SeriesEntry<S>> found = new ArrayList<>();
    for (SeriesWindow<S> window : byWindow.values()) {
      SeriesEntry<S> series = window.find(group);
      if (series != null) {
        found.add(series);
      }
    }
    return found;
  }

  /** The ends of the windows that have series. */
  NavigableSet<Long> windowEnds() {
    return byWindow.navigableKeySet();
  }

  /** How many series are not empty, and in a window that ends after the given time. */
  int countLiveAfter(long time) {
    return byWindow.tailMap(time, false).values().stream()
        .mapToInt(window -> window.size() - window.emptySize())
        .sum();
  }

  public int size() {
    return size;
  }

  Collection<SeriesEntry<S>> inWindow(long end) {
    SeriesWindow<S> window = byWindow.get(end);
    return window == null ? List.of() : window.all();
  }

  @Nullable SeriesEntry<S> find(long windowEnd, List<String> group) {
    if (lastWindow == null || windowEnd != lastWindowEnd) {
      lastWindow = byWindow.get(windowEnd);
      lastWindowEnd = windowEnd;
    }
    return lastWindow == null ? null : lastWindow.find(group);
  }

  /** The series whose windows end at or before the given time. */
  List<SeriesEntry<S>> endingBy(long time) {
    List<SeriesEntry<S>> found = new ArrayList<>();
    byWindow.headMap(time, true).values().forEach(window -> found.addAll(window.all()));
    return found;
  }

  List<SeriesEntry<S>> all() {
    return sole != null ? List.of(sole) : endingBy(WindowAssigner.Global.END);
  }

  /** Removes the series whose windows end at or before the given time, from storage too. */
  void deleteEndingBy(long time) {
    endingBy(time).forEach(this::delete);
    header.drops.deleteEndingBy(time);
    unsaved.dropLeft();
    awake.dropLeft();
  }

  private void delete(SeriesEntry<S> series) {
    deleted.add(series.journalId());
    deleteListener.accept(series);
    remove(series);
  }

  private SeriesEntry<S> newSeries(long end, List<String> group) {
    return new SeriesEntry<>(idOf(end, group), end, group, kind, kind.sketches().apply(end));
  }

  String idOf(long end, List<String> group) {
    Map<String, String> labels = new HashMap<>();
    for (int i = 0; i < group.size(); i++) {
      labels.put(spec.groupBy().get(i), group.get(i));
    }
    return new Series(spec.name(), labels, windows.windowEndingAt(end)).key();
  }

  void add(SeriesEntry<S> series) {
    series.stage = SeriesEntry.IN_TABLE;
    size++;
    account.addCopies(Heap.copyBytes(series.id.length()));
    byWindow
        .computeIfAbsent(series.windowEnd, absent -> new SeriesWindow<>(spec.split()))
        .add(series);
    sole = header.windows == null && spec.groupBy().isEmpty() ? series : null;
  }

  /** Removes the series from memory, but not from storage. */
  void remove(SeriesEntry<S> series) {
    series.stage = SeriesEntry.LEFT;
    unexamined.remove(series);
    lastWindow = null;
    size--;
    account.add(-series.charged);
    account.addCopies(-Heap.copyBytes(series.id.length()));
    onListed(series, Set.of());
    byWindow.computeIfPresent(
        series.windowEnd,
        (end, window) -> {
          window.remove(series);
          return window.size() == 0 ? null : window;
        });
  }

  /**
   * Accounts for the memory of the keys that a top lists. Each key may be published as a series of
   * its own, and then needs the same copies as any series.
   */
  void onListed(SeriesEntry<S> series, Set<String> keys) {
    if (spec.split() == Split.TOP) {
      long bytes =
          keys.stream().mapToLong(key -> Heap.copyBytes(series.id.length() + key.length())).sum();
      account.addCopies(bytes - requireNonNullElse(listedBytes.put(series, bytes), 0L));
      listedBytes.remove(series, 0L);
    }
  }

  private void queueToSave(SeriesEntry<S> series) {
    if (!series.queuedToSave && series.isDirty()) {
      series.queuedToSave = true;
      unsaved.add(series);
    }
  }

  void onRestored() {
    restoreListeners.forEach(Runnable::run);
    for (SeriesEntry<S> series : all()) {
      // Another instance may have had the shard in the meantime.
      series.isReported = true;
      queueToSave(series);
      settle(series);
    }
  }

  public void drain(JournaledState.Changes changes) {
    applyDeferred();
    deleted.forEach(changes::delete);
    deleted.clear();
    changes.save(spec.name() + Drops.MARK, header.drops);
    header.departures.drain(spec.name(), changes);
    for (SeriesEntry<S> series : unsaved.takeAll()) {
      series.queuedToSave = false;
      changes.saveOneOfMany(series.journalId(), series);
    }
  }
}
