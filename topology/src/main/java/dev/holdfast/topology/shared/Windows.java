package dev.holdfast.topology.shared;

import dev.holdfast.serdes.Series;
import dev.holdfast.sketches.shared.Instants;
import dev.holdfast.topology.Windowing;
import dev.holdfast.topology.internal.metric.WindowClock;
import java.time.Instant;

/** Finds a metric's windows, whether or not they have series. */
public final class Windows {
  private Windows() {}

  public static Series.Window at(Windowing windowing, Instant time) {
    return WindowClock.windowAt(windowing, Instants.toEpochMilli(time));
  }

  /** The window just before the one that contains the time. */
  public static Series.Window before(Windowing windowing, Instant time) {
    return at(windowing, at(windowing, time).start().minusMillis(1));
  }
}
