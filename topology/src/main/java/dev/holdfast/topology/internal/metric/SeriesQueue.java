package dev.holdfast.topology.internal.metric;

import dev.holdfast.sketches.shared.Sketch;
import java.util.ArrayList;
import java.util.List;

/** Series that wait for something. Those that leave their table meanwhile are passed over. */
final class SeriesQueue<S extends Sketch> {
  private static final int KEPT_LENGTH = 1024;

  private ArrayList<SeriesEntry<S>> waiting = new ArrayList<>();
  private int tidyAt = KEPT_LENGTH;

  void add(SeriesEntry<S> series) {
    // Groups can come and go by the million between two takes.
    if (waiting.size() >= tidyAt) {
      dropLeft();
    }
    waiting.add(series);
  }

  int size() {
    return waiting.size();
  }

  void dropLeft() {
    waiting.removeIf(SeriesEntry::hasLeft);
    tidyAt = KEPT_LENGTH + 2 * waiting.size();
  }

  List<SeriesEntry<S>> takeAll() {
    dropLeft();
    List<SeriesEntry<S>> taken = waiting;
    waiting = new ArrayList<>();
    return taken;
  }
}
