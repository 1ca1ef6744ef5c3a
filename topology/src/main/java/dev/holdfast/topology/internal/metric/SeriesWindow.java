package dev.holdfast.topology.internal.metric;

import dev.holdfast.sketches.shared.Sketch;
import it.unimi.dsi.fastutil.objects.ObjectLinkedOpenHashSet;
import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** The series of one window of a metric, on one shard. */
final class SeriesWindow<S extends Sketch> {
  private final Map<Object, SeriesEntry<S>> byGroup = new HashMap<>();

  /** In the order in which they became empty. */
  private final Set<SeriesEntry<S>> empty = new ObjectLinkedOpenHashSet<>(0);

  private final Split split;

  /** How many parts each group has. It stays empty if groups are not split. */
  private final Map<List<String>, Integer> parts = new HashMap<>();

  SeriesWindow(Split split) {
    this.split = split;
  }

  /** How many groups count towards {@code max_groups}. */
  int groups() {
    return split == Split.NONE ? size() : parts.size();
  }

  /** Whether it has the series with these labels, or another part of the same group. */
  boolean hasGroupOf(List<String> labels) {
    return split == Split.NONE ? find(labels) != null : parts.containsKey(split.groupOf(labels));
  }

  private void countPart(SeriesEntry<S> series, int change) {
    if (split != Split.NONE) {
      parts.merge(
          split.groupOf(series.group()),
          change,
          (had, more) -> had + more == 0 ? null : had + more);
    }
  }

  int emptySize() {
    return empty.size();
  }

  @Nullable SeriesEntry<S> find(List<String> group) {
    return byGroup.get(SeriesEntry.keyOf(group));
  }

  Collection<SeriesEntry<S>> all() {
    return byGroup.values();
  }

  int size() {
    return byGroup.size();
  }

  void add(SeriesEntry<S> series) {
    byGroup.put(series.groupKey, series);
    countPart(series, 1);
  }

  void remove(SeriesEntry<S> series) {
    byGroup.remove(series.groupKey);
    countPart(series, -1);
    empty.remove(series);
  }

  void setEmpty(SeriesEntry<S> series, boolean isEmpty) {
    series.isEmpty = isEmpty;
    if (isEmpty) {
      empty.add(series);
    } else {
      empty.remove(series);
    }
  }

  /** The one that has been empty for longest, apart from these groups. */
  @Nullable SeriesEntry<S> oldestEmpty(List<List<String>> spared) {
    for (SeriesEntry<S> series : empty) {
      if (!spared.contains(series.group())) {
        return series;
      }
    }
    return null;
  }
}
