package dev.holdfast.topology.internal.metric;

import static java.util.Objects.requireNonNull;

import dev.holdfast.sketches.shared.Sketch;
import dev.holdfast.topology.internal.memory.Account;
import java.util.Collection;
import java.util.Comparator;
import java.util.List;
import java.util.PriorityQueue;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Keeps one metric within its memory on one shard. It gives up what matters least first, in the
 * order of {@link Shortage.Step}, and stops as soon as there is room. It goes by public sizes
 * alone, so no choice depends on what a sample holds.
 */
public final class RoomMaker<S extends Sketch> {
  /** How many keys a closed series keeps on all shards together, after each round of shrinking. */
  private static final List<Integer> CLOSED_KEYS = List.of(2048, 1024, 512);

  private static final int LEAST_CLOSED_KEYS_PER_SHARD = 32;

  /** After a failure to make room, the next try waits for one event per this many series. */
  private static final int SERIES_PER_EVENT = 4;

  /** Shrinks the series of a window that takes no more events. */
  interface Closer<S> {
    /** An empty sketch, to restore into. */
    S empty();

    /** Returns a closed sketch with this many keys, or null if that would save too little. */
    @Nullable S close(S sketch, int keys);
  }

  final SeriesTable<S> table;
  private final MetricHeader header;
  private final Account account;

  /** Null if the metric's series cannot shrink when their window closes. */
  final @Nullable Closer<S> closer;

  @Nullable KeyIndex<?> index;

  // After a failure to make room, the next attempt waits for this many events, or for another
  // window to close.
  private int eventsToWait;
  private long closedAtFailure;

  RoomMaker(SeriesTable<S> table, @Nullable Closer<S> closer) {
    this.table = table;
    this.closer = closer;
    this.header = table.header;
    this.account = header.account;
  }

  public MetricHeader header() {
    return header;
  }

  /** Looks up the metric's share of the heap, which other metrics and shards may have changed. */
  public void review() {
    account.review();
    eventsToWait = 0;
  }

  /** Whether room must be made. Call it before each event. */
  public boolean isShort() {
    if (account.needsReview()) {
      account.review();
    }
    return account.isShort();
  }

  /**
   * Takes the steps that make room, unless it is too soon after a failed attempt.
   *
   * @param expire makes the last release of the expired windows and deletes them, if the caller can
   *     do that now
   */
  public void makeRoom(Runnable expire) {
    if (--eventsToWait > 0 && closed() == closedAtFailure) {
      return;
    }
    // Loop, since the metric's share of the heap depends on other metrics and shards, and may fall
    // in the meantime.
    long before = Long.MAX_VALUE;
    for (account.review(); account.isShort() && account.bytes() < before; account.review()) {
      before = account.bytes();
      if (header.windows != null && table.windowEnds().floor(header.windows.expiry()) != null) {
        expire.run();
      }
      shrink();
      expireEarly(expire);
    }
    if (index != null && account.isSpentWith(0)) {
      index.discardForGood();
    }
    eventsToWait = account.isShort() ? 1 + table.size() / SERIES_PER_EVENT : 0;
    closedAtFailure = closed();
  }

  /** The steps that need neither the combiner nor the other shards. */
  void shrink() {
    // With no index, that would be a pass over all keys each time that room is short.
    if (index == null || !index.hasNoRoom()) {
      table.applyDeferred();
    }
    table.pack(true);
    if (index != null && !account.isRelieved()) {
      index.giveWay();
    }
    while (!account.isRelieved() && table.removeEmpty()) {
      header.shortage.onTaken(Shortage.Step.EMPTY_GROUPS);
    }
    for (int keys : CLOSED_KEYS) {
      shrinkClosed(Math.max(LEAST_CLOSED_KEYS_PER_SHARD, keys / header.spec.shards()));
    }
    shrinkLargest();
  }

  /** A table's windows never close to rows, since its rows are never late. */
  boolean closesWindows() {
    return closer != null && header.windows != null && !header.spec.isTable();
  }

  private long closed() {
    return header.windows == null ? EventClock.NEVER : header.windows.closed();
  }

  private Comparator<SeriesEntry<S>> largestFirst() {
    return Comparator.comparingInt(series -> -series.charged);
  }

  private void shrinkClosed(int keys) {
    if (!closesWindows()) {
      return;
    }
    for (long end : table.windowEnds().headSet(closed(), true)) {
      if (account.isRelieved()) {
        return;
      }
      for (SeriesEntry<S> series : unpacked(table.inWindow(end)).sorted(largestFirst()).toList()) {
        S smaller = account.isRelieved() ? null : requireNonNull(closer).close(series.peek(), keys);
        if (smaller != null) {
          onShrinking(Shortage.Step.CLOSED_WINDOWS);
          table.replace(series, smaller);
        }
      }
    }
  }

  /** Shrinks the largest series again and again, which brings them down to a common size. */
  private void shrinkLargest() {
    if (account.isRelieved()) {
      return;
    }
    PriorityQueue<SeriesEntry<S>> largest = new PriorityQueue<>(largestFirst());
    unpacked(table.all()).forEach(largest::add);
    while (!account.isRelieved() && !largest.isEmpty()) {
      SeriesEntry<S> series = largest.remove();
      if (!series.isPacked() && series.sketch().shrink()) {
        onShrinking(Shortage.Step.OPEN_SERIES);
        table.onChange(series);
        largest.add(series);
      }
    }
  }

  private Stream<SeriesEntry<S>> unpacked(Collection<SeriesEntry<S>> series) {
    return series.stream().filter(each -> !each.isPacked());
  }

  private void onShrinking(Shortage.Step step) {
    header.shortage.onTaken(step);
    if (index != null) {
      index.discard();
    }
  }

  private void expireEarly(Runnable expire) {
    WindowClock clock = header.windows;
    if (clock == null || !account.isShort()) {
      return;
    }
    for (long end : List.copyOf(table.windowEnds().headSet(closed(), true))) {
      if (account.isRelieved() || table.windowEnds().lower(end) != null) {
        return;
      }
      header.shortage.onTaken(Shortage.Step.EARLY_EXPIRY);
      clock.expireEarly(end);
      expire.run();
    }
  }
}
