package dev.holdfast.topology.internal.metric;

import dev.holdfast.serdes.Event;
import dev.holdfast.sketches.shared.Sketch;

/** Applies inc and dec. */
record TurnstileUpdater<S extends Sketch>(SeriesTable<S> table) implements Updater {
  @Override
  public Update prepare(Event event, long time) {
    SeriesEntry<S> series = table.prepare(event, time);
    return key -> {
      series.sketch.increment(key, event.op() == Event.Op.DEC ? -event.delta() : event.delta());
      table.onChange(series);
    };
  }
}
