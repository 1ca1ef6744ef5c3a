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
 * <p>It lists the keys of the exact series. A series that samples is returned for every key, since
 * which keys it holds is secret. So is a large one, if memory has no room for its list. The index
 * is built when first asked among many series, and never stored.
 */
final class KeyIndex<S extends ResettingSketch> {
  /** Up to this many, visiting each series costs no more than the index would. */
  private static final int FEW_SERIES = 16;

  /** The most that it takes to list one key of one series. */
  private static final int LINK_BYTES = 40;

  private static final int UNLISTED_BYTES = 56;

  /**
   * Series of up to so many keys can be too many to visit, so other things give way to their lists.
   */
  private static final int SMALL_KEYS = 256;

  private final SeriesTable<S> table;
  private final Account account;

  /** Null while there is no index. */
  private @Nullable KeyHolders<SeriesEntry<S>> holders;

  /**
   * Keys that expire are not taken out, so the index is built afresh each time that it could have
   * doubled.
   */
  private long addsUntilRebuild;

  /** By the window's end. */
  private final NavigableMap<Long, Set<SeriesEntry<S>>> unlisted = new TreeMap<>();

  private int unlistedCount;

  /** A series with more keys is not listed. */
  private long mostKeys;

  /** Whether room could not be made for the last index. */
  private boolean isCramped;

  private long charged;

  /**
   * A sketch to ask for a key's id: an empty one for all, or one of each window if ids differ by
   * window.
   */
  private final Long2ObjectOpenHashMap<S> namers = new Long2ObjectOpenHashMap<>(1);

  KeyIndex(SeriesTable<S> table) {
    this.table = table;
    this.account = table.header.account;
    table.onDelete(this::drop);
    table.onRestore(this::discard);
  }

  /** Whether there are so few series that it has no index. */
  boolean visitsAll() {
    return holders == null && table.size() <= FEW_SERIES;
  }

  /** Whether its lists had to be given up, and would most likely not fit yet. */
  boolean hasNoRoom() {
    return isCramped && holders == null && account.isShortWith(account.bytes());
  }

  /** Every series that holds the key, and perhaps others. The list is a copy. */
  List<SeriesEntry<S>> mayHold(KeyHasher key) {
    return visitsAll() ? table.all() : mayHoldAfter(key, EventClock.NEVER);
  }

  /** The same among the windows that end after the given time. */
  List<SeriesEntry<S>> mayHoldAfter(KeyHasher key, long time) {
    List<SeriesEntry<S>> found = listedUnder(key);
    found.removeIf(series -> series.windowEnd <= time);
    unlisted.tailMap(time, false).values().forEach(found::addAll);
    return found;
  }

  /** The series of the windows that end by this time, apart from those that it lists. */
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

  /** The series that it lists for the key. The list is a copy. */
  List<SeriesEntry<S>> listedUnder(KeyHasher key) {
    KeyHolders<SeriesEntry<S>> index = built();
    List<SeriesEntry<S>> found = new ArrayList<>();
    for (S namer : namers.values()) {
      // A group whose keys have expired is still listed under them.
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

  /** Frees the lists of all but the small series. */
  void giveWay() {
    if (mostKeys > SMALL_KEYS) {
      discard();
    }
  }

  /** Frees all lists. The next index takes only the room that is left. */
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
    // What small series take beyond the room is made up for before the next event.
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
    // Such series leave only with their whole window.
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
