package dev.holdfast.topology.internal.engine;

import static java.util.Objects.requireNonNull;

import dev.holdfast.topology.internal.journal.JournaledState;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Comparator;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Predicate;

/**
 * The combiner's series, and which of them wait to be published or saved. An idle one costs
 * nothing.
 */
final class Totals {
  private final Map<String, SeriesTotal> byId = new HashMap<>();
  private final Map<String, Set<SeriesTotal>> byMetric = new HashMap<>();
  private final List<SeriesTotal> due = new ArrayList<>();
  private final List<SeriesTotal> unsaved = new ArrayList<>();
  private final List<String> deleted = new ArrayList<>();

  Collection<SeriesTotal> all() {
    return byId.values();
  }

  /** A new series counts on from the given sequence. */
  SeriesTotal findOrAdd(String id, long sequence) {
    SeriesTotal total = byId.get(id);
    return total != null ? total : add(new SeriesTotal(id, sequence));
  }

  private SeriesTotal add(SeriesTotal total) {
    byId.put(total.id, total);
    byMetric.computeIfAbsent(total.series.metric(), absent -> new HashSet<>()).add(total);
    return total;
  }

  void markDue(SeriesTotal total) {
    if (!total.due) {
      total.due = true;
      due.add(total);
    }
    queueToSave(total);
  }

  /** Shows each of the metric's series to the predicate, which may change it. */
  void markDueIf(String metric, Predicate<SeriesTotal> changes) {
    for (SeriesTotal total : byMetric.getOrDefault(metric, Set.of())) {
      if (changes.test(total)) {
        markDue(total);
      }
    }
  }

  /**
   * The chosen ones among those that are due, in the order of their keys. They are then due no
   * more.
   */
  List<SeriesTotal> takeDue(Predicate<SeriesTotal> chosen) {
    List<SeriesTotal> taken =
        due.stream().filter(chosen).sorted(Comparator.comparing(total -> total.id)).toList();
    for (SeriesTotal total : taken) {
      total.due = false;
      queueToSave(total);
    }
    due.removeIf(total -> !total.due);
    return taken;
  }

  private void queueToSave(SeriesTotal total) {
    total.markDirty();
    if (!total.queuedToSave) {
      total.queuedToSave = true;
      unsaved.add(total);
    }
  }

  /** Removes a series that is not due, from storage too. */
  void delete(SeriesTotal total) {
    drop(total.id);
    deleted.add(total.id);
  }

  SeriesTotal open(String id) {
    drop(id);
    return add(new SeriesTotal(id, 0));
  }

  void drop(String id) {
    SeriesTotal total = byId.remove(id);
    if (total != null) {
      total.queuedToSave = false;
      requireNonNull(byMetric.get(total.series.metric())).remove(total);
    }
  }

  void onRestored() {
    due.clear();
    all().stream().filter(total -> total.due).forEach(due::add);
  }

  void drain(JournaledState.Changes changes) {
    deleted.forEach(changes::delete);
    deleted.clear();
    for (SeriesTotal total : unsaved) {
      if (total.queuedToSave) {
        total.queuedToSave = false;
        changes.saveOneOfMany(total.id, total);
      }
    }
    unsaved.clear();
  }
}
