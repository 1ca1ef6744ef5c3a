package dev.holdfast.topology.internal.metric;

import static java.util.Objects.requireNonNull;

import dev.holdfast.sketches.shared.ClosedSketch;
import dev.holdfast.sketches.shared.KeyHasher;
import dev.holdfast.sketches.shared.ResettingSketch;
import it.unimi.dsi.fastutil.longs.LongArrayList;
import it.unimi.dsi.fastutil.longs.LongOpenHashSet;
import it.unimi.dsi.fastutil.longs.LongSet;
import java.util.function.BiConsumer;
import org.jspecify.annotations.Nullable;

/**
 * Batches the erasures that still have to reach a metric's closed windows. An erasure must visit
 * every series that the {@link KeyIndex} does not list, and there can be thousands. Closed windows
 * take no inserts, so erasures can wait for the next release or commit. Each series is then visited
 * once for the whole batch.
 */
final class DeferredErasures<S extends ResettingSketch> {
  private static final int MAX_KEYS = 1 << 14;

  /** For fewer keys, a search for each is quicker than a pass over a closed sketch. */
  private static final int MANY_KEYS = 32;

  private final SeriesTable<S> table;
  private final KeyIndex<S> index;
  private final BiConsumer<KeyHasher, SeriesEntry<S>> reset;
  private final WindowClock clock;
  private LongArrayList fingerprints = new LongArrayList(0);

  /** The caller's hasher, which is borrowed to pass each fingerprint to the sketches. */
  private @Nullable KeyHasher hasher;

  /** The waiting erasures apply to the windows that end by this time. */
  private long upTo = EventClock.NEVER;

  DeferredErasures(
      SeriesTable<S> table, KeyIndex<S> index, BiConsumer<KeyHasher, SeriesEntry<S>> reset) {
    this.table = table;
    this.index = index;
    this.reset = reset;
    this.clock = requireNonNull(table.header.windows);
    table.beforeReading(this::apply);
  }

  /**
   * Defers the key's erasure from the closed windows. Returns the time by which those windows end;
   * the caller must erase the key from later windows itself.
   */
  long add(KeyHasher key) {
    if (fingerprints.size() == MAX_KEYS || clock.closed() != upTo) {
      apply();
      upTo = clock.closed();
    }
    hasher = key;
    fingerprints.add(key.fingerprint());
    return upTo;
  }

  /**
   * Applies the waiting erasures before an insert into a closed window, to keep the two in order.
   * An event that was rerouted under a longer grace can still reach such a window.
   */
  void beforeInsert(SeriesEntry<S> series) {
    if (series.windowEnd <= upTo) {
      apply();
    }
  }

  /** Applies the waiting erasures, and then sets the borrowed hasher back to its caller's key. */
  private void apply() {
    if (fingerprints.isEmpty()) {
      return;
    }
    long[] erased = fingerprints.toLongArray();
    fingerprints = new LongArrayList(0);
    KeyHasher key = requireNonNull(hasher);
    long current = key.fingerprint();
    for (long fingerprint : erased) {
      for (SeriesEntry<S> series : index.listedUnder(key.of(fingerprint))) {
        if (series.windowEnd <= upTo) {
          reset.accept(key, series);
        }
      }
    }
    LongSet ids = new LongOpenHashSet();
    for (SeriesEntry<S> series : index.unlistedUpTo(upTo)) {
      S sketch = series.sketch();
      if (sketch instanceof ClosedSketch closed && erased.length >= MANY_KEYS) {
        if (ids.isEmpty()) {
          for (long fingerprint : erased) {
            ids.add(fingerprint);
            ids.add(closed.idOf(key.of(fingerprint)));
          }
        }
        closed.resetEach(ids, erased.length);
      } else {
        for (long fingerprint : erased) {
          sketch.reset(key.of(fingerprint));
        }
      }
      table.onChange(series);
    }
    key.of(current);
  }
}
