package dev.holdfast.topology.internal.metric;

import dev.holdfast.sketches.shared.JournalEntry;
import dev.holdfast.sketches.shared.ReachLedger;
import dev.holdfast.sketches.shared.ResettingSketch;
import dev.holdfast.topology.internal.journal.JournaledState;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.TreeMap;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * One reach metric's ledgers on one shard. Each window has its own, and so a fresh secret and
 * budget.
 */
public final class ReachLedgers {
  /**
   * A ledger's id in the journal is the metric's name, this mark, and the window's end if there is
   * a window. No series key has a "!".
   */
  private static final String MARK = "!ledger";

  private final String metric;
  private final Supplier<ReachLedger> factory;
  private final NavigableMap<Long, ReachLedger> byWindow = new TreeMap<>();
  private final List<String> deleted = new ArrayList<>();

  ReachLedgers(String metric, Supplier<ReachLedger> factory) {
    this.metric = metric;
    this.factory = factory;
  }

  /** The metric whose ledger has this id in the journal, or null if the id is not a ledger's. */
  public static @Nullable String metricOf(String id) {
    int mark = id.indexOf(MARK);
    return mark < 0 ? null : id.substring(0, mark);
  }

  private String idOf(long windowEnd) {
    return metric + MARK + (windowEnd == WindowAssigner.Global.END ? "" : Long.toString(windowEnd));
  }

  private long windowEndOf(String id) {
    String end = id.substring(metric.length() + MARK.length());
    return end.isEmpty() ? WindowAssigner.Global.END : Long.parseLong(end);
  }

  ReachLedger of(long windowEnd) {
    return byWindow.computeIfAbsent(windowEnd, absent -> factory.get());
  }

  long bytes() {
    return byWindow.values().stream().mapToLong(ReachLedger::bytes).sum();
  }

  boolean anyEndsBy(long time) {
    return byWindow.floorKey(time) != null;
  }

  void deleteEndingBy(long time) {
    Map<Long, ReachLedger> ended = byWindow.headMap(time, true);
    ended.keySet().forEach(end -> deleted.add(idOf(end)));
    ended.clear();
  }

  /** An existing ledger is emptied and not replaced, since its segments refer to it. */
  public JournalEntry open(String id) {
    ReachLedger ledger = of(windowEndOf(id));
    ledger.clear();
    return ledger;
  }

  public void drop(String id) {
    byWindow.remove(windowEndOf(id));
  }

  void drain(SeriesTable<ResettingSketch> segments, JournaledState.Changes changes) {
    deleted.forEach(changes::delete);
    deleted.clear();
    byWindow.forEach(
        (end, ledger) -> {
          ledger.eraseResetKeys(
              () -> segments.inWindow(end).stream().map(segment -> segment.sketch()));
          changes.save(idOf(end), ledger);
        });
  }
}
