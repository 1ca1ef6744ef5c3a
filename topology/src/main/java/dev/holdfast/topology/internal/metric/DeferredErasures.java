package dev.holdfast.topology.internal.metric;

import static java.util.Objects.requireNonNull;

import dev.holdfast.sketches.shared.ClosedSketch;
import dev.holdfast.sketches.shared.KeyHasher;
import dev.holdfast.sketches.shared.ResettingSketch;
import it.unimi.dsi.fastutil.longs.LongOpenHashSet;
import it.unimi.dsi.fastutil.longs.LongSet;
import java.util.ArrayList;
import java.util.List;
import java.util.function.BiConsumer;
import org.jspecify.annotations.Nullable;

/**
 * Batches erasures that would each visit thousands of series. They wait for the next release or
 * commit, and each series is then visited once for the whole batch. Erasures wait in two cases:
 *
 * <ul>
 *   <li>For closed windows, whose series the {@link KeyIndex} mostly does not list.
 *   <li>For all series, while memory has no room for that index.
 * </ul>
 *
 * <p>Updates of different keys commute, so only an insert of a waiting key ends the wait early.
 */
final class DeferredErasures<S extends ResettingSketch> {
  private static final int MAX_KEYS = 1 << 14;

  /** For fewer keys, a search for each is quicker than a pass over a sketch. */
  private static final int MANY_KEYS = 32;

  private final SeriesTable<S> table;
  private final KeyIndex<S> index;
  private final BiConsumer<KeyHasher, SeriesEntry<S>> reset;

  /** Null if the metric's windows do not close. */
  private final @Nullable WindowClock clock;

  private LongSet fingerprints = new LongOpenHashSet(0);

  /** The caller's hasher, which is borrowed to pass each fingerprint to the sketches. */
  private @Nullable KeyHasher hasher;

  /** The waiting erasures apply to the windows that end by this time. */
  private long upTo = EventClock.NEVER;

  DeferredErasures(
      RoomMaker<S> room, KeyIndex<S> index, BiConsumer<KeyHasher, SeriesEntry<S>> reset) {
    this.table = room.table;
    this.index = index;
    this.reset = reset;
    this.clock = room.closesWindows() ? table.header.windows : null;
    table.beforeReading(this::apply);
  }

  /** Erases the key from every series, now or later. */
  void erase(KeyHasher key) {
    long waitsUpTo =
        index.hasNoRoom()
            ? WindowAssigner.Global.END
            : clock == null ? EventClock.NEVER : clock.closed();
    if (fingerprints.size() == MAX_KEYS || waitsUpTo != upTo) {
      apply();
      upTo = waitsUpTo;
    }
    if (upTo != EventClock.NEVER) {
      hasher = key;
      fingerprints.add(key.fingerprint());
    }
    if (upTo != WindowAssigner.Global.END) {
      index.mayHoldAfter(key, upTo).forEach(series -> reset.accept(key, series));
    }
  }

  /** Keeps an insert in order with the waiting erasure of its key. */
  void beforeInsert(KeyHasher key, SeriesEntry<S> series) {
    if (series.windowEnd <= upTo && fingerprints.contains(key.fingerprint())) {
      apply();
    }
  }

  /** Applies the waiting erasures, and then sets the borrowed hasher back to its caller's key. */
  private void apply() {
    if (fingerprints.isEmpty()) {
      return;
    }
    KeyHasher key = requireNonNull(hasher);
    long current = key.fingerprint();
    Batch batch = new Batch(key, fingerprints.toLongArray());
    fingerprints = new LongOpenHashSet(0);
    if (upTo == WindowAssigner.Global.END) {
      table.all().forEach(batch::applyTo);
    } else {
      batch.applyToListed();
      index.unlistedUpTo(upTo).forEach(batch::applyTo);
    }
    key.of(current);
  }

  private final class Batch {
    private final KeyHasher key;
    private final long[] erased;
    private final KeyHolders<Long> fingerprintsById = new KeyHolders<>();
    private final LongSet idsAndFingerprints = new LongOpenHashSet();

    Batch(KeyHasher key, long[] erased) {
      this.key = key;
      this.erased = erased;
      S namer = table.kind.sketches().apply(WindowAssigner.Global.END);
      for (long fingerprint : erased) {
        long id = namer.idOf(key.of(fingerprint));
        fingerprintsById.add(id, fingerprint);
        idsAndFingerprints.add(id);
        idsAndFingerprints.add(fingerprint);
      }
    }

    void applyToListed() {
      for (long fingerprint : erased) {
        for (SeriesEntry<S> series : index.listedUnder(key.of(fingerprint))) {
          if (series.windowEnd <= upTo) {
            reset.accept(key, series);
          }
        }
      }
    }

    void applyTo(SeriesEntry<S> series) {
      S sketch = series.peek();
      if (sketch instanceof ClosedSketch closed && erased.length >= MANY_KEYS) {
        closed.resetEach(idsAndFingerprints, erased.length);
        table.onChange(series);
      } else if (sketch.isExact() && (series.isPacked() || sketch.knownKeys() < erased.length)) {
        // Most small series hold none of the keys, and then stay packed.
        List<Long> held = new ArrayList<>();
        sketch.forEachKnownId(id -> fingerprintsById.forEach(id, held::add));
        held.forEach(fingerprint -> reset.accept(key.of(fingerprint), series));
      } else {
        for (long fingerprint : erased) {
          sketch.reset(key.of(fingerprint));
        }
        table.onChange(series);
      }
    }
  }
}
