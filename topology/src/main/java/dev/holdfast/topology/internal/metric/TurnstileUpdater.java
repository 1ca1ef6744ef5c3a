package dev.holdfast.topology.internal.metric;

import dev.holdfast.sketches.shared.KeyHasher;
import dev.holdfast.sketches.shared.Sketch;

/** Applies inc and dec. */
final class TurnstileUpdater<S extends Sketch> extends Updater<S> {
  TurnstileUpdater(SeriesTable<S> table, int metric) {
    super(table, metric);
  }

  @Override
  public void apply(Change change, KeyHasher key) {
    for (int i = 0; i < table.prepared.size(); i++) {
      SeriesEntry<S> series = table.prepared.get(i);
      series.sketch.increment(key, change.selection(metric).amount);
      table.onChange(series);
    }
  }
}
