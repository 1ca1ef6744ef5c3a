package dev.holdfast.topology.internal.metric;

import dev.holdfast.serdes.Event;
import dev.holdfast.serdes.shared.Rejection;
import dev.holdfast.sketches.shared.KeyHasher;
import dev.holdfast.sketches.shared.Sketch;
import java.util.List;

/**
 * Applies events to one metric's series, in two steps, so that an event can reach all metrics or
 * none.
 */
public abstract class Updater<S extends Sketch> {
  final SeriesTable<S> table;

  /** The metric's place in its stream's list. */
  final int metric;

  Updater(SeriesTable<S> table, int metric) {
    this.table = table;
    this.metric = metric;
  }

  public final boolean isIn(Change change) {
    return change.isFor(metric);
  }

  public final MetricHeader header() {
    return table.header;
  }

  /**
   * Finds the event's series and validates the event, so that {@link #apply} cannot fail partway.
   * It adds nothing to any sketch. But it may move the metric's expiry clock, unpack a series, and
   * delete empty groups to make room for the event's own.
   *
   * @throws Rejection if the metric cannot take it
   */
  private void prepare(Change change, long timestamp, long now) {
    Selection selection = change.selection(metric);
    ExpiryClock clock = table.header.expiry;
    long given = change.timeOr(timestamp);
    long time = clock == null ? given : clock.onEvent(given, timestamp, now, change.origin());
    selection.series =
        table.prepare(
            change.update().op() == Event.Op.RESET ? List.of() : selection.groups,
            selection.amount,
            time);
  }

  /** Prepares the event, or has the metric refuse it. */
  public final void prepareOrRefuse(Change change, long timestamp, long now) {
    try {
      prepare(change, timestamp, now);
    } catch (Rejection rejection) {
      change.refuse(metric, rejection);
    }
  }

  /**
   * Counts the event as dropped in each of these metrics that a refusal has kept it from. Throws
   * the rejection if a refusal rejects the event for all metrics.
   */
  public static void settleRefusals(
      List<Updater<?>> updaters, Change change, long timestamp, long now) {
    if (!change.isRefused()) {
      return;
    }
    Rejection forAll = change.rejectForAll();
    updaters.forEach(updater -> updater.countIfDropped(change, timestamp, now));
    if (forAll != null) {
      throw forAll;
    }
  }

  /**
   * Counts the event as dropped if it was well-formed but this metric lost it: the event was late,
   * its group found no room, or another metric refused it.
   */
  public final void countIfDropped(Change change, long timestamp, long now) {
    Selection selection = change.selection(metric);
    if (selection.droppedFrom.isEmpty()) {
      return;
    }
    long time = change.timeOr(timestamp);
    if (change.update().op() == Event.Op.RESET) {
      table.header.drops.addToEverySeries(
          selection.dropCause, time == EventClock.NEVER ? now : time);
    } else {
      table.onDropped(selection.droppedFrom, time, selection.dropCause);
    }
    selection.droppedFrom = List.of();
  }

  @SuppressWarnings("unchecked") // They are from this updater's own table.
  final List<SeriesEntry<S>> prepared(Selection selection) {
    return (List<SeriesEntry<S>>) selection.series;
  }

  /** Applies an event that has been prepared. */
  public abstract void apply(Change change, KeyHasher key);
}
