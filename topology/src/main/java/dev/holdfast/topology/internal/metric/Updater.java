package dev.holdfast.topology.internal.metric;

import dev.holdfast.serdes.Event;
import dev.holdfast.serdes.shared.Rejection;
import dev.holdfast.sketches.shared.KeyHasher;

/**
 * Applies events to one metric's series, in two steps, so that an event reaches all metrics or
 * none.
 */
public interface Updater {
  /**
   * Finds the event's series and validates the event, so that {@link #apply} cannot fail partway.
   * It changes nothing. The op must be one that the metric's {@code UpdateModel} takes.
   *
   * @throws Rejection if the metric cannot take it
   */
  void prepare(Event event, long time);

  /** Applies the event that was prepared last. */
  void apply(Event event, KeyHasher key);
}
