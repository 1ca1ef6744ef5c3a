package dev.holdfast.topology.internal.metric;

import dev.holdfast.serdes.Event;
import dev.holdfast.sketches.shared.KeyHasher;
import dev.holdfast.sketches.shared.ResettingSketch;

/** Applies inc, set and reset. */
final class ResettingUpdater<S extends ResettingSketch> implements Updater {
  private final SeriesTable<S> table;
  private final boolean oneGroupPerKey;

  ResettingUpdater(SeriesTable<S> table) {
    this.table = table;
    this.oneGroupPerKey = table.header.spec.isTable() && !table.header.spec.groupBy().isEmpty();
  }

  @Override
  public void prepare(Event event, long time) {
    if (event.op() != Event.Op.RESET) {
      table.prepare(event, time);
    }
  }

  @Override
  public void apply(Event event, KeyHasher key) {
    if (event.op() == Event.Op.RESET) {
      table.updateMatching(event.labels(), sketch -> reset(sketch, event, key));
      return;
    }
    SeriesEntry<S> series = table.prepared();
    if (oneGroupPerKey) {
      table.updateGroups(group -> !group.equals(series.group), sketch -> sketch.reset(key));
    }
    if (event.op() == Event.Op.SET) {
      series.sketch.set(key, event.delta());
    } else {
      series.sketch.increment(key, event.delta());
    }
    table.onChange(series);
  }

  private static void reset(ResettingSketch sketch, Event event, KeyHasher key) {
    switch (event.scope()) {
      case KEY -> sketch.reset(key);
      case PREFIX -> sketch.resetIf(text -> text.startsWith(event.key()));
      case ALL -> sketch.resetAll();
    }
  }
}
