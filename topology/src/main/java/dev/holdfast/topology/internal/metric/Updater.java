package dev.holdfast.topology.internal.metric;

import dev.holdfast.serdes.Event;
import dev.holdfast.serdes.shared.Rejection;
import dev.holdfast.sketches.shared.KeyHasher;

/** Applies events to one metric's series. */
public interface Updater {
  /** An event that has been validated, so that applying it cannot fail partway. */
  interface Update {
    void apply(KeyHasher key);
  }

  /**
   * Validates an event whose op the metric's {@code UpdateModel} takes, and changes nothing yet.
   *
   * @throws Rejection if the metric cannot take it
   */
  Update prepare(Event event, long time);
}
