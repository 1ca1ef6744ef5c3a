package dev.holdfast.topology.internal.metric;

import static java.util.Objects.requireNonNull;

import dev.holdfast.sketches.shared.KeyHasher;
import dev.holdfast.sketches.shared.ResettingSketch;
import it.unimi.dsi.fastutil.longs.Long2ObjectOpenHashMap;
import it.unimi.dsi.fastutil.objects.ObjectArraySet;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * Tells which of a metric's series may hold a key, so that a move or a reset need not visit them
 * all.
 *
 * <p>It lists the keys of the exact series. A series that samples is returned for every key, since
 * which keys it holds is secret. So is one whose memory budget has no room for the list. The index
 * is built when first asked among many series, and never stored.
 */
final class KeyIndex<S extends ResettingSketch> {
  /** Up to this many, visiting each series costs no more than the index would. */
  private static final int FEW_SERIES = 16;

  private final SeriesTable<S> table;

  /**
   * Null while there is no index. A key in one series, as most are, shares that series' set of
   * itself.
   */
  private @Nullable Long2ObjectOpenHashMap<Set<SeriesEntry<S>>> holders;

  /**
   * Keys that expire are not taken out, so the index is built afresh each time that it could have
   * doubled.
   */
  private long addsUntilRebuild;

  private final Set<SeriesEntry<S>> unlisted = new LinkedHashSet<>();

  /**
   * A sketch to ask for a key's id: one for all, or one for each window if ids differ by window.
   */
  private final Long2ObjectOpenHashMap<S> namers = new Long2ObjectOpenHashMap<>(1);

  KeyIndex(SeriesTable<S> table) {
    this.table = table;
    table.onDelete(this::drop);
    table.onRestore(this::discard);
  }

  /** Every series that holds the key, and perhaps others. The list is a copy. */
  List<SeriesEntry<S>> mayHold(KeyHasher key) {
    if (holders == null && table.size() <= FEW_SERIES) {
      return table.all();
    }
    Long2ObjectOpenHashMap<Set<SeriesEntry<S>>> index = holders == null ? build() : holders;
    List<SeriesEntry<S>> found = new ArrayList<>(unlisted);
    for (S namer : namers.values()) {
      found.addAll(index.getOrDefault(namer.idOf(key), Set.of()));
    }
    return found;
  }

  /** Call it after the key was set or incremented in the series. */
  void add(KeyHasher key, SeriesEntry<S> series) {
    if (holders == null) {
      return;
    }
    if (table.header.expiry != null && --addsUntilRebuild < 0) {
      discard();
      return;
    }
    addNamer(series);
    if (unlisted.contains(series)) {
      return;
    }
    if (!series.sketch.canBeListed()) {
      unlisted.add(series);
      unlinkEverywhere(series);
    } else if (series.sketch.isKnownToHold(key)) {
      link(series.sketch.idOf(key), series);
    } else {
      remove(key, series);
    }
  }

  void remove(KeyHasher key, SeriesEntry<S> series) {
    if (holders != null) {
      unlink(series.sketch.idOf(key), series);
    }
  }

  /** Call it before many keys change at once. */
  void discard() {
    holders = null;
    namers.clear();
    unlisted.clear();
  }

  private Long2ObjectOpenHashMap<Set<SeriesEntry<S>>> build() {
    Long2ObjectOpenHashMap<Set<SeriesEntry<S>>> index = new Long2ObjectOpenHashMap<>();
    holders = index;
    addsUntilRebuild = table.size();
    for (SeriesEntry<S> series : table.all()) {
      addNamer(series);
      if (series.sketch.canBeListed()) {
        series.sketch.forEachKnownId(
            id -> {
              link(id, series);
              addsUntilRebuild++;
            });
      } else {
        unlisted.add(series);
      }
    }
    return index;
  }

  private void addNamer(SeriesEntry<S> series) {
    namers.put(
        series.sketch.hasIdsByWindow() ? series.windowEnd : WindowAssigner.Global.END,
        series.sketch);
  }

  private void drop(SeriesEntry<S> series) {
    namers.remove(series.windowEnd);
    if (holders != null && !unlisted.remove(series)) {
      series.sketch.forEachKnownId(id -> unlink(id, series));
    }
  }

  private void link(long id, SeriesEntry<S> series) {
    Long2ObjectOpenHashMap<Set<SeriesEntry<S>>> index = requireNonNull(holders);
    Set<SeriesEntry<S>> known = index.putIfAbsent(id, series.alone);
    if (known == null || known.contains(series)) {
      return;
    }
    if (known.size() == 1 || known.size() == FEW_SERIES) {
      // An array takes a quarter of the memory of a small hash set.
      known = known.size() == 1 ? new ObjectArraySet<>(known) : new HashSet<>(known);
      index.put(id, known);
    }
    known.add(series);
  }

  private void unlink(long id, SeriesEntry<S> series) {
    Long2ObjectOpenHashMap<Set<SeriesEntry<S>>> index = requireNonNull(holders);
    Set<SeriesEntry<S>> known = index.get(id);
    if (known != null && isLastOf(known, series)) {
      index.remove(id);
    }
  }

  private void unlinkEverywhere(SeriesEntry<S> series) {
    if (series.sketch.isExact()) {
      series.sketch.forEachKnownId(id -> unlink(id, series));
    } else {
      requireNonNull(holders).values().removeIf(known -> isLastOf(known, series));
    }
  }

  /**
   * Takes the series out of a set of several. Returns true, with no change, if it is the only one.
   */
  private boolean isLastOf(Set<SeriesEntry<S>> known, SeriesEntry<S> series) {
    if (known.size() == 1) {
      return known.contains(series);
    }
    known.remove(series);
    return false;
  }
}
