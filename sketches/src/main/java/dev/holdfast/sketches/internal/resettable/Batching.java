package dev.holdfast.sketches.internal.resettable;

import dev.holdfast.sketches.Release;
import dev.holdfast.sketches.shared.Closing;
import dev.holdfast.sketches.shared.Format;
import dev.holdfast.sketches.shared.KeyHasher;
import dev.holdfast.sketches.shared.TotalSketch;
import java.io.DataInput;
import java.io.DataOutput;
import java.io.IOException;
import java.util.function.LongConsumer;
import java.util.function.Predicate;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * Once its sketch is large, buffers a few updates and applies them together. A lookup mostly waits
 * for memory, and prefetching the whole batch lets those waits overlap.
 */
final class Batching implements TotalSketch {
  private static final int SIZE = 128;
  private static final double RESET = -1;
  private static final int OBJECT_BYTES = 56;

  /** A batch takes 2 kB, which is too much for each of many small series. */
  private static final int MIN_SLOTS = 2048;

  private static final long[] NO_FINGERPRINTS = {};
  private static final double[] NO_DELTAS = {};

  /** A batch of amounts below this cannot matter to overflow. */
  private static final double LARGE = 1e280;

  private final TotalSketch sketch;
  private final Supplier<KeyTable> tables;
  private long[] fingerprints = NO_FINGERPRINTS;
  private double[] deltas = NO_DELTAS;

  /** Carries the queued fingerprints to the sketch. Null until the sketch is large. */
  private @Nullable KeyHasher hasher;

  private int size;

  /** The supplier gives the table that the sketch is using at the moment. */
  Batching(TotalSketch sketch, Supplier<KeyTable> tables) {
    this.sketch = sketch;
    this.tables = tables;
  }

  @Override
  public boolean accepts(double delta) {
    return delta < LARGE || flushed().accepts(delta);
  }

  @Override
  public void increment(KeyHasher key, double delta) {
    if (buffers(key)) {
      queue(key.fingerprint(), delta);
    } else {
      sketch.increment(key, delta);
    }
  }

  @Override
  public void reset(KeyHasher key) {
    if (buffers(key)) {
      queue(key.fingerprint(), RESET);
    } else {
      sketch.reset(key);
    }
  }

  @Override
  public void resetIf(Predicate<String> matches) {
    flushed().resetIf(matches);
  }

  @Override
  public void resetAll() {
    flushed().resetAll();
  }

  /** Does not apply the buffered updates first, so the figure may lag by one batch of keys. */
  @Override
  public long bytes() {
    return sketch.bytes() + OBJECT_BYTES + (long) fingerprints.length * (Long.BYTES + Double.BYTES);
  }

  @Override
  public boolean isEmpty() {
    return size == 0 && sketch.isEmpty();
  }

  @Override
  public boolean isFull() {
    return sketch.isFull();
  }

  @Override
  public boolean shrink() {
    return flushed().shrink();
  }

  @Override
  public void closeInto(Closing source, int sign) {
    flushed().closeInto(source, sign);
  }

  @Override
  public long knownKeys() {
    return flushed().knownKeys();
  }

  @Override
  public boolean isExact() {
    return flushed().isExact();
  }

  @Override
  public boolean canBeListed() {
    return flushed().canBeListed();
  }

  @Override
  public long idOf(KeyHasher key) {
    return sketch.idOf(key);
  }

  @Override
  public boolean isKnownToHold(KeyHasher key) {
    return flushed().isKnownToHold(key);
  }

  @Override
  public boolean isKnownToHoldIdOf(KeyHasher key) {
    return flushed().isKnownToHoldIdOf(key);
  }

  @Override
  public void forEachKnownId(LongConsumer action) {
    flushed().forEachKnownId(action);
  }

  @Override
  public boolean needsRelease() {
    return flushed().needsRelease();
  }

  @Override
  public Release release() {
    return flushed().release();
  }

  @Override
  public boolean isDirty() {
    return flushed().isDirty();
  }

  @Override
  public boolean needsWholeWrite() {
    return flushed().needsWholeWrite();
  }

  @Override
  public void markSaved() {
    flushed().markSaved();
  }

  @Override
  public Format format() {
    return sketch.format();
  }

  @Override
  public void write(DataOutput out, boolean whole) throws IOException {
    flushed().write(out, whole);
  }

  @Override
  public void read(DataInput in, int version) throws IOException {
    flushed().read(in, version);
  }

  @SuppressWarnings("ReferenceEquality")
  private boolean buffers(KeyHasher key) {
    return hasher == key || startBuffering(key);
  }

  private boolean startBuffering(KeyHasher key) {
    if (hasher == null) {
      if (tables.get().slots() < MIN_SLOTS) {
        return false;
      }
      fingerprints = new long[SIZE];
      deltas = new double[SIZE];
    }
    hasher = key;
    return true;
  }

  private void queue(long fingerprint, double delta) {
    fingerprints[size] = fingerprint;
    deltas[size++] = delta;
    if (size == SIZE) {
      flushed();
    }
  }

  /** The sketch, with every update so far applied. The hasher's key is left as it was. */
  private TotalSketch flushed() {
    KeyHasher key = hasher;
    if (key == null || size == 0) {
      return sketch;
    }
    long current = key.fingerprint();
    int count = size;
    size = 0;
    tables.get().prefetch(fingerprints, 0, count, sketch.isExact());
    for (int i = 0; i < count; i++) {
      if (deltas[i] == RESET) {
        sketch.reset(key.of(fingerprints[i]));
      } else {
        sketch.increment(key.of(fingerprints[i]), deltas[i]);
      }
    }
    key.of(current);
    return sketch;
  }
}
