package dev.holdfast.topology.internal.metric;

import dev.holdfast.serdes.Event;
import dev.holdfast.serdes.shared.Rejection;

/** Which events a kind of metric can take, whatever its state. */
public interface EventRules {
  UpdateModel model();

  /** Throws a {@link Rejection} for an event that no metric of this kind could take. */
  default void checkEvent(Event.Op op, double amount) {
    model().check(op);
  }
}
