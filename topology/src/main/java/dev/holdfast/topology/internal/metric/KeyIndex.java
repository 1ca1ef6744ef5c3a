package dev.holdfast.topology.internal.metric;

import static java.util.Objects.requireNonNull;

import dev.holdfast.sketches.shared.KeyHasher;
import dev.holdfast.sketches.shared.ResettingSketch;
import dev.holdfast.topology.internal.memory.Account;
import it.unimi.dsi.fastutil.longs.Long2ObjectOpenHashMap;
import java.util.ArrayList;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.NavigableMap;
import java.util.Set;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/**
 * Tells which of a metric's series may hold a key, so that a move or a reset need not visit them
 * all.
 *
 * <p>A series is <em>listed</em> if its keys are in the index. An <em>unlisted</em> series is
 * returned for every key. A series that samples is unlisted, since which keys it holds is secret. A
 * large exact series is unlisted if its keys do not fit in memory.
 *
 * <p>The index is built at the first lookup that needs it, and is never stored.
 */
final class KeyIndex<S extends ResettingSketch> {
  /** With up to this many series, visiting them all costs no more than the index would. */
  private static final int FEW_SERIES = 16;

  /** The most memory that the index takes for one key of one series. */
  private static final int LINK_BYTES = 40;

  private static final int UNLISTED_BYTES = 56;

  /**
   * A series with up to this many keys is small. There can be too many small series to visit, so
   * other state is shrunk to make room for their keys in the index.
   */
  private static final int SMALL_KEYS = 256;

  private final SeriesTable<S> table;
  private final Account account;

  /** Null while there is no index. */
  private @Nullable KeyHolders<SeriesEntry<S>> holders;

  /**
   * Counts down to the next rebuild. Expired keys are not removed from the index, so it is rebuilt
   * whenever it could have doubled in size.
   */
  private long addsUntilRebuild;

  /** The unlisted series, by the end of their window. */
  private final NavigableMap<Long, Set<SeriesEntry<S>>> unlisted = new TreeMap<>();

  private int unlistedCount;

  /** A series with more keys is not listed. */
  private long mostKeys;

  /** Whether the last index had to be discarded for lack of memory. */
  private boolean isCramped;

  private long charged;

  /**
   * The sketches that turn a key into its id. One empty sketch serves all series, unless ids differ
   * by window. Each window then has one of its own sketches here.
   */
  private final Long2ObjectOpenHashMap<S> namers = new Long2ObjectOpenHashMap<>(1);

  KeyIndex(SeriesTable<S> table) {
    this.table = table;
    this.account = table.header.account;
    table.onDelete(this::drop);
    table.onRestore(this::discard);
  }

  /** Whether there are so few series that lookups visit them all, and no index is built. */
  boolean visitsAll() {
    return holders == null && table.size() <= FEW_SERIES;
  }

  /**
   * Whether the index was discarded for lack of memory, and a new one would most likely not fit
   * yet.
   */
  boolean hasNoRoom() {
    return isCramped && holders == null && account.isShortWith(account.bytes());
  }

  /** Every series that holds the key, and perhaps others. The list is a copy. */
  List<SeriesEntry<S>> mayHold(KeyHasher key) {
    return visitsAll() ? table.all() : mayHoldAfter(key, EventClock.NEVER);
  }

  /** As {@link #mayHold}, but only for the windows that end after the given time. */
  List<SeriesEntry<S>> mayHoldAfter(KeyHasher key, long time) {
    List<SeriesEntry<S>> found = listedUnder(key);
    found.removeIf(series -> series.windowEnd <= time);
    unlisted.tailMap(time, false).values().forEach(found::addAll);
    return found;
  }

  /** The unlisted series of the windows that end by this time. */
  List<SeriesEntry<S>> unlistedUpTo(long time) {
    built();
    return unlisted.headMap(time, true).values().stream().flatMap(Set::stream).toList();
  }

  private KeyHolders<SeriesEntry<S>> built() {
    return holders == null ? build() : holders;
  }

  private void unlist(SeriesEntry<S> series) {
    unlisted.computeIfAbsent(series.windowEnd, absent -> new LinkedHashSet<>()).add(series);
    series.isUnlisted = true;
    unlistedCount++;
  }

  /** The listed series that the index has for this key. The result is a copy. */
  List<SeriesEntry<S>> listedUnder(KeyHasher key) {
    KeyHolders<SeriesEntry<S>> index = built();
    List<SeriesEntry<S>> found = new ArrayList<>();
    for (S namer : namers.values()) {
      // Expired keys stay in the index, so they can point to a series that has since been removed.
      index.forEach(
          namer.idOf(key),
          series -> {
            if (!series.hasLeft()) {
              found.add(series);
            }
          });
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
    S sketch = series.peek();
    addNamer(series, sketch);
    if (series.isUnlisted) {
      return;
    }
    if (!canList(sketch)) {
      unlist(series);
      unlinkEverywhere(series, sketch);
    } else if (sketch.isKnownToHold(key)) {
      holders.add(sketch.idOf(key), series);
    } else {
      remove(key, series);
    }
    charge();
  }

  /** Call it after the key was reset in the series. */
  void remove(KeyHasher key, SeriesEntry<S> series) {
    if (holders != null && !series.isUnlisted) {
      S sketch = series.peek();
      if (!sketch.isKnownToHoldIdOf(key)) {
        holders.remove(sketch.idOf(key), series);
        charge();
      }
    }
  }

  /** Call it before many keys change at once. */
  void discard() {
    holders = null;
    namers.clear();
    unlisted.values().forEach(ofWindow -> ofWindow.forEach(series -> series.isUnlisted = false));
    unlisted.clear();
    unlistedCount = 0;
    charge();
  }

  /**
   * Frees memory by discarding the index, if it may list series that are not small. The next lookup
   * rebuilds it.
   */
  void giveWay() {
    if (mostKeys > SMALL_KEYS) {
      discard();
    }
  }

  /**
   * Discards the index for lack of memory. The next index takes only the memory that is free, even
   * for small series.
   */
  void discardForGood() {
    isCramped |= holders != null;
    discard();
  }

  private void charge() {
    long bytes =
        (holders == null ? 0 : holders.links() * LINK_BYTES)
            + (long) unlistedCount * UNLISTED_BYTES;
    account.add(bytes - charged);
    charged = bytes;
  }

  private boolean canList(S sketch) {
    return sketch.canBeListed() && sketch.knownKeys() <= mostKeys;
  }

  private KeyHolders<SeriesEntry<S>> build() {
    List<SeriesEntry<S>> all = table.all();
    mostKeys = mostKeysThatFit(all);
    KeyHolders<SeriesEntry<S>> index = new KeyHolders<>();
    holders = index;
    for (SeriesEntry<S> series : all) {
      S sketch = series.peek();
      addNamer(series, sketch);
      if (canList(sketch)) {
        sketch.forEachKnownId(id -> index.add(id, series));
      } else {
        unlist(series);
      }
    }
    addsUntilRebuild = all.size() + index.links();
    charge();
    return index;
  }

  private long mostKeysThatFit(List<SeriesEntry<S>> all) {
    long[] sizes = all.stream().mapToLong(SeriesEntry::knownKeysAtMost).sorted().toArray();
    // Listing the small series may exceed the metric's memory. Room is then made before the next
    // event.
    long overdraft = isCramped ? 0 : account.bytes() / 3;
    long bytes = 0;
    for (long keys : sizes) {
      bytes += keys * LINK_BYTES;
      if (keys > SMALL_KEYS
          ? account.isShortWith(bytes + bytes / 8)
          : account.isSpentWith(bytes - overdraft)) {
        return keys > SMALL_KEYS ? Math.max(SMALL_KEYS, keys / 2) : keys - 1;
      }
    }
    isCramped = false;
    return account.isRelieved() ? Long.MAX_VALUE : SMALL_KEYS;
  }

  private void addNamer(SeriesEntry<S> series, S sketch) {
    if (sketch.hasIdsByWindow()) {
      namers.put(series.windowEnd, sketch);
    } else if (namers.isEmpty()) {
      namers.put(WindowAssigner.Global.END, table.kind.sketches().apply(series.windowEnd));
    }
  }

  private void drop(SeriesEntry<S> series) {
    KeyHolders<SeriesEntry<S>> index = holders;
    if (index == null) {
      return;
    }
    S sketch = series.peek();
    // A series whose ids depend on its window is deleted only with that whole window.
    if (sketch.hasIdsByWindow()) {
      namers.remove(series.windowEnd);
    }
    if (series.isUnlisted) {
      unlisted.computeIfPresent(
          series.windowEnd,
          (end, ofWindow) -> ofWindow.remove(series) && ofWindow.isEmpty() ? null : ofWindow);
      unlistedCount--;
    } else {
      sketch.forEachKnownId(id -> index.remove(id, series));
    }
    charge();
  }

  private void unlinkEverywhere(SeriesEntry<S> series, S sketch) {
    KeyHolders<SeriesEntry<S>> index = requireNonNull(holders);
    if (sketch.isExact()) {
      sketch.forEachKnownId(id -> index.remove(id, series));
    } else {
      index.removeEverywhere(series);
    }
  }
}
