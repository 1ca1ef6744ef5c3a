package dev.holdfast.topology.internal.metric;

import dev.holdfast.serdes.Event;
import dev.holdfast.sketches.shared.KeyHasher;
import dev.holdfast.sketches.shared.Sketch;

/** Applies inc and dec. */
record TurnstileUpdater<S extends Sketch>(SeriesTable<S> table) implements Updater {
  @Override
  public void prepare(Event event, long time) {
    table.prepare(event, time);
  }

  @Override
  public void apply(Event event, KeyHasher key) {
    SeriesEntry<S> series = table.prepared();
    series.sketch.increment(key, event.op() == Event.Op.DEC ? -event.delta() : event.delta());
    table.onChange(series);
  }
}
