package dev.holdfast.topology.internal.metric;

import dev.holdfast.sketches.shared.Sketch;
import java.util.List;
import java.util.Set;

/** One series on one shard. Its flags keep it from being added to a table or queue twice. */
final class SeriesEntry<S extends Sketch> {
  /** The series key, which is also its id in the journal. */
  final String id;

  final long windowEnd;

  /** The label values, in the order of the metric's labels. */
  final List<String> group;

  final S sketch;

  /** The set of just this series, for {@code KeyIndex}. */
  final Set<SeriesEntry<S>> alone = Set.of(this);

  boolean inTable;
  boolean queuedToSave;
  boolean queuedToRelease;

  SeriesEntry(String id, long windowEnd, List<String> group, S sketch) {
    this.id = id;
    this.windowEnd = windowEnd;
    this.group = group;
    this.sketch = sketch;
  }
}
