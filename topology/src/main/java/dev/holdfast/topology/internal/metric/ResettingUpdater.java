package dev.holdfast.topology.internal.metric;

import static java.util.Objects.requireNonNull;

import dev.holdfast.serdes.Event;
import dev.holdfast.serdes.shared.input.Update;
import dev.holdfast.sketches.shared.Expiry;
import dev.holdfast.sketches.shared.KeyHasher;
import dev.holdfast.sketches.shared.ResettingSketch;
import java.util.List;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Consumer;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/** Applies inc, set and reset. */
public final class ResettingUpdater<S extends ResettingSketch> extends Updater<S> {
  /**
   * With up to this many windows, a reset that gives all its labels looks its group up in each
   * window, and does not use the key index.
   */
  private static final int FEW_WINDOWS = 64;

  private final KeyIndex<S> index;

  /** Null for a table, and for reach, whose queries read the series at any time. */
  private final @Nullable DeferredErasures<S> deferred;

  private final Split split;

  /** Null unless each key's amounts are kept by pane. */
  private final @Nullable Expiry panes;

  ResettingUpdater(RoomMaker<S> room, KeyIndex<S> index, int metric) {
    super(room.table, metric);
    this.index = index;
    this.deferred =
        table.header.spec.isTable() || table.kind.packedFormat() == null
            ? null
            : new DeferredErasures<>(room, index, this::reset);
    this.split = table.header.spec.split();
    this.panes = table.header.spec.hasPanes() ? requireNonNull(table.header.expiry).expiry : null;
  }

  @Override
  public void apply(Change change, KeyHasher key) {
    Update update = change.update();
    Selection selection = change.selection(metric);
    if (update.op() == Event.Op.RESET) {
      reset(update, selection.groups, key);
      return;
    }
    List<SeriesEntry<S>> prepared = prepared(selection);
    if (table.header.spec.isTable()) {
      resetWhere(key, series -> !prepared.contains(series));
    } else if (update.op() == Event.Op.SET && (panes != null || split == Split.QUANTILE)) {
      // A set replaces the key's old amount, which may be in another pane or quantile bucket.
      inEachPane(key, () -> resetWhere(key, series -> hasGroupOfAny(prepared, series)));
    }
    long fingerprint = key.fingerprint();
    if (panes != null) {
      key.of(panes.inEventPane(fingerprint));
    }
    for (int i = 0; i < prepared.size(); i++) {
      SeriesEntry<S> series = prepared.get(i);
      insert(update, key, series.addedBy(selection.amount, split), series);
    }
    key.of(fingerprint);
  }

  private void insert(Update update, KeyHasher key, double amount, SeriesEntry<S> series) {
    if (deferred != null) {
      deferred.beforeInsert(key, series);
    }
    if (update.op() != Event.Op.SET) {
      series.sketch().increment(key, amount);
    } else if (update.source().offset() > 0) {
      series.sketch().set(key, amount, update.source().offset());
    } else {
      series.sketch().set(key, amount);
    }
    table.onEvent(series);
    index.add(key, series);
  }

  private boolean hasGroupOfAny(List<SeriesEntry<S>> others, SeriesEntry<S> series) {
    return others.stream()
        .anyMatch(
            other ->
                other.windowEnd == series.windowEnd
                    && split.groupOf(other.group()).equals(split.groupOf(series.group())));
  }

  /** Runs the action with each fingerprint that the key may be held under. */
  private void inEachPane(KeyHasher key, Runnable action) {
    if (panes == null) {
      action.run();
      return;
    }
    long fingerprint = key.fingerprint();
    Expiry.forEachPane(
        fingerprint,
        inPane -> {
          key.of(inPane);
          action.run();
        });
    key.of(fingerprint);
  }

  /**
   * Resets the former key of an event whose key has changed. A table's row is reset in every
   * series. Any other key is reset in the groups that the event's labels select.
   */
  public void resetFormer(Change change, KeyHasher key) {
    if (table.header.spec.isTable()) {
      resetWhere(key, series -> true);
    } else {
      reset(change.update(), change.selection(metric).groups, key);
    }
  }

  private void reset(Update update, List<List<String>> patterns, KeyHasher key) {
    if (update.scope() != Event.Scope.KEY) {
      resetMany(
          series -> agrees(series.group(), patterns),
          update.scope() == Event.Scope.ALL
              ? ResettingSketch::resetAll
              : sketch -> sketch.resetIf(text -> text.startsWith(update.key())));
    } else {
      inEachPane(key, () -> resetKey(patterns, key));
    }
  }

  private void resetKey(List<List<String>> patterns, KeyHasher key) {
    if (patterns.size() == 1
        && !patterns.get(0).contains("")
        && table.windowEnds().size() <= FEW_WINDOWS) {
      for (SeriesEntry<S> series : table.inEveryWindow(patterns.get(0))) {
        reset(key, series);
      }
    } else if (deferred != null
        && !index.visitsAll()
        && patterns.stream().anyMatch(ResettingUpdater::namesNoLabel)) {
      deferred.erase(key);
    } else {
      resetWhere(key, series -> agrees(series.group(), patterns));
    }
  }

  private void resetWhere(KeyHasher key, Predicate<SeriesEntry<S>> chosen) {
    for (SeriesEntry<S> series : index.mayHold(key)) {
      if (chosen.test(series)) {
        reset(key, series);
      }
    }
  }

  private void reset(KeyHasher key, SeriesEntry<S> series) {
    series.sketch().reset(key);
    index.remove(key, series);
    table.onReset(series);
  }

  /**
   * Removes the rows from before this position in the database's log. Returns false if some series
   * could not tell its rows' positions, and so had to remove all its rows.
   */
  public boolean resetBefore(long offset) {
    AtomicBoolean told = new AtomicBoolean(true);
    resetMany(
        series -> true,
        sketch -> {
          if (!sketch.resetBefore(offset)) {
            sketch.resetAll();
            told.set(false);
          }
        });
    return told.get();
  }

  private void resetMany(Predicate<SeriesEntry<S>> chosen, Consumer<S> reset) {
    index.discard();
    for (SeriesEntry<S> series : table.all()) {
      if (chosen.test(series)) {
        reset.accept(series.sketch());
        table.onChange(series);
      }
    }
  }

  /**
   * Whether the state contradicts the event: a key that should be new is already held, or a key
   * that should be known is missing. A sampled series proves neither, since its keys are secret.
   */
  public boolean contradicts(Update.Expectation expected, KeyHasher key) {
    List<SeriesEntry<S>> candidates = index.mayHold(key);
    boolean held = candidates.stream().anyMatch(series -> series.peek().isKnownToHold(key));
    if (expected == Update.Expectation.NEW_KEY) {
      return held;
    }
    return !held && candidates.stream().allMatch(series -> series.peek().isExact());
  }

  /**
   * Whether any of a reset's label patterns matches the group. An empty label matches any value, so
   * {@code ["de", ""]} matches {@code ["de", "web"]} but not {@code ["fr", "web"]}.
   */
  static boolean agrees(List<String> group, List<List<String>> patterns) {
    for (List<String> pattern : patterns) {
      int i = 0;
      while (i < pattern.size()
          && (pattern.get(i).isEmpty() || pattern.get(i).equals(group.get(i)))) {
        i++;
      }
      if (i == pattern.size()) {
        return true;
      }
    }
    return false;
  }

  /** Whether a reset with these labels reaches every group. */
  static boolean namesNoLabel(List<String> pattern) {
    for (int i = 0; i < pattern.size(); i++) {
      if (!pattern.get(i).isEmpty()) {
        return false;
      }
    }
    return true;
  }
}
