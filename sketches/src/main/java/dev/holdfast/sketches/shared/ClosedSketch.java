package dev.holdfast.sketches.shared;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import dev.holdfast.sketches.Release;
import it.unimi.dsi.fastutil.longs.LongSet;
import java.io.DataInput;
import java.io.DataOutput;
import java.io.IOException;
import java.util.function.LongConsumer;
import java.util.function.Predicate;

/**
 * The sketch of a total whose window takes no more keys. It keeps the release that it was closed
 * with, and a small sample from which it estimates what later resets remove. So it needs no noise,
 * and an exact total stays exact until the first reset.
 *
 * <pre>
 * resets (long) | whole (boolean) | if whole: capacity (int), bytes (int), closing release,
 *   earlier scale, room and leak, removed, its earlier variance (doubles), light keys drawn and hit (ints), {@link WeightedKeys}
 * </pre>
 */
public final class ClosedSketch extends AbstractEntry implements TotalSketch {
  private static final Format FORMAT = new Format("closed sketch", 1);
  private static final int MAX_CAPACITY = 1 << 20;
  private static final int OBJECT_BYTES = 280;
  private static final int TEXT_OVERHEAD = 24;

  /** Past this many resets their count is rounded up, to spare a write and a release for each. */
  private static final int COUNTED_RESETS = 1024;

  private static final long ANY_NUMBER = 1L << 60;

  /**
   * The most that an attacker gains by picking keys from what earlier releases leaked, as a share
   * of the total, if the leak has a Gaussian privacy mu of 1.
   */
  private static final double SELECTION_GAIN = 0.4;

  private final ClosedShape shape;
  private WeightedKeys keys = new WeightedKeys(new long[0], null, null, 0);
  private Release closing = Release.exactly(0);
  private int capacity;
  private int bytes = OBJECT_BYTES;

  // These describe the sample that the keys were drawn from. See Closing.addSampling.
  private double earlierScale;
  private double earlierRoom;
  private double leak;

  private long resets;
  private double removed;

  /** The variance that the earlier sample adds to what was removed, in its scale squared. */
  private double earlierVariance;

  // A light key weighs no more than the sample's unit. These count the light keys that were drawn,
  // and those that resets have removed since.
  private int lightKeys;
  private int lightHits;

  private boolean keysChanged = true;
  private boolean needsRelease = true;

  /** An empty sketch, to restore into. */
  public ClosedSketch(ClosedShape shape) {
    super(FORMAT);
    this.shape = shape;
  }

  /** Replaces a sketch, which may itself be closed, with a sample of about this many keys. */
  public static ClosedSketch of(TotalSketch sketch, int capacity, ClosedShape shape) {
    Closing source = new Closing();
    sketch.closeInto(source, 1);
    ClosedSketch closed = new ClosedSketch(shape);
    closed.keys = source.draw(capacity, shape);
    closed.closing = source.release;
    closed.capacity = capacity;
    closed.earlierScale = source.scale;
    closed.earlierRoom = source.room;
    closed.leak = source.leak;
    long textBytes = 0;
    for (int place = 0; place < closed.keys.size(); place++) {
      closed.lightKeys += closed.isLight(place) ? 1 : 0;
      byte[] text = closed.keys.text(place);
      textBytes += text == null ? 0 : text.length + TEXT_OVERHEAD;
    }
    // The average length of the kept keys is rounded up to a power of two, so that the size in
    // bytes does not reveal which keys were kept.
    long each = Long.highestOneBit(2 * textBytes / Math.max(1, closed.keys.size()));
    closed.bytes = (int) (bytesFor(capacity, shape) + capacity * each);
    return closed;
  }

  /** The heap that a closed sketch of this capacity takes, without its keys' text. */
  public static long bytesFor(int capacity, ClosedShape shape) {
    return OBJECT_BYTES + (long) capacity * (Long.BYTES + (shape.countsKeys() ? 0 : Double.BYTES));
  }

  public int capacity() {
    return capacity;
  }

  private boolean isLight(int place) {
    return Math.abs(keys.weight(place)) <= keys.unit;
  }

  @Override
  public void reset(KeyHasher key) {
    removeEach(key.fingerprint());
    long id = idOf(key);
    if (id != key.fingerprint()) {
      removeEach(id);
    }
    countMoreResets(1);
  }

  /** Resets {@code count} keys in one pass. The set holds the fingerprint and the id of each. */
  public void resetEach(LongSet fingerprints, int count) {
    for (int place = keys.size() - 1; place >= 0; place--) {
      if (fingerprints.contains(keys.fingerprint(place))) {
        remove(place);
      }
    }
    countMoreResets(count);
  }

  /**
   * Counts resets, which bound how far a distinct count can have fallen. One reset can take any
   * amount from another total, so there the count becomes {@link #ANY_NUMBER}.
   */
  private void countMoreResets(int more) {
    countResets(shape.countsKeys() ? resets + more : ANY_NUMBER);
  }

  private void removeEach(long fingerprint) {
    for (int place = keys.find(fingerprint); place >= 0; place = keys.find(fingerprint)) {
      remove(place);
    }
  }

  private void remove(int place) {
    double weight = keys.weight(place);
    removed += weight;
    lightHits += isLight(place) ? 1 : 0;
    // A distinct count's keys are a uniform sample, however many steps it took to draw them.
    if (earlierScale > 0 && !shape.countsKeys()) {
      earlierVariance += Math.min(Math.abs(weight), earlierRoom) / earlierScale;
    }
    keys.remove(place);
    keysChanged = true;
    changed();
  }

  private void countResets(long count) {
    long before = resetsBound();
    resets = isEmpty() ? 0 : Math.min(ANY_NUMBER, count);
    if (resetsBound() != before) {
      changed();
    }
  }

  /** The number of resets, rounded up by at most an eighth. */
  private long resetsBound() {
    long step = resets <= COUNTED_RESETS ? 1 : Long.highestOneBit(resets) / 8;
    return (resets + step - 1) / step * step;
  }

  private void changed() {
    needsRelease = true;
    markDirty();
  }

  @Override
  public void resetIf(Predicate<String> matches) {
    for (int place = keys.size() - 1; place >= 0; place--) {
      if (matches.test(new String(requireNonNull(keys.text(place)), UTF_8))) {
        remove(place);
      }
    }
    countResets(ANY_NUMBER);
  }

  @Override
  public void resetAll() {
    while (keys.size() > 0) {
      keys.remove(keys.size() - 1);
    }
    closing = Release.exactly(0);
    resets = 0;
    removed = 0;
    keysChanged = true;
    changed();
  }

  @Override
  public boolean needsRelease() {
    return needsRelease;
  }

  @Override
  public Release release() {
    needsRelease = false;
    if (resets == 0) {
      return closing;
    }
    double unit = Math.max(keys.unit, earlierScale);
    // The light keys' total is known, so the error falls again as the last of them go.
    double left = shape.isSigned() ? 1 : 1 - (double) lightHits / Math.max(1, lightKeys);
    double variance =
        unit == 0
            ? 0
            : lightHits * left * Math.pow(keys.unit / unit, 2)
                + earlierVariance * Math.pow(earlierScale / unit, 2);
    double leaked = SELECTION_GAIN * leak * earlierRoom;
    double rounding = Math.ulp(closing.value()) * capacity;
    return closing.plus(
        new Release(
            -removed,
            RemovalError.bias(unit) + leaked + rounding,
            RemovalError.deviation(variance, Math.max(unit, Double.MIN_NORMAL)),
            false,
            Release.Budget.INTACT,
            resets < ANY_NUMBER ? -resetsBound() : Double.NEGATIVE_INFINITY,
            shape.isSigned() ? Double.POSITIVE_INFINITY : 0));
  }

  @Override
  public void closeInto(Closing source, int sign) {
    source.addRelease(release(), sign);
    for (int place = 0; place < keys.size(); place++) {
      source.addKey(keys.fingerprint(place), sign * keys.weight(place), keys.text(place));
    }
    source.addSampling(
        Math.max(keys.unit, earlierScale), Math.max(earlierRoom, lightKeys * keys.unit), leak);
  }

  @Override
  public long bytes() {
    return bytes;
  }

  @Override
  public boolean isEmpty() {
    return closing.exact() && closing.value() == 0 && keys.size() == 0 && resets == 0;
  }

  @Override
  public boolean isFull() {
    return true;
  }

  @Override
  public boolean accepts(double delta) {
    return false;
  }

  @Override
  public void increment(KeyHasher key, double delta) {
    throw new IllegalStateException("a closed sketch takes no more keys");
  }

  @Override
  public boolean isExact() {
    return false;
  }

  @Override
  public long idOf(KeyHasher key) {
    return shape.ids().applyAsLong(key);
  }

  @Override
  public boolean isKnownToHold(KeyHasher key) {
    return false;
  }

  @Override
  public long knownKeys() {
    return 0;
  }

  @Override
  public void forEachKnownId(LongConsumer action) {}

  @Override
  public boolean needsWholeWrite() {
    return keysChanged;
  }

  @Override
  public void markSaved() {
    keysChanged = false;
    super.markSaved();
  }

  @Override
  public void write(DataOutput out, boolean whole) throws IOException {
    out.writeLong(resetsBound());
    out.writeBoolean(whole);
    if (whole) {
      out.writeInt(capacity);
      out.writeInt(bytes);
      Envelope.writeRelease(out, closing);
      for (double number :
          new double[] {earlierScale, earlierRoom, leak, removed, earlierVariance}) {
        out.writeDouble(number);
      }
      out.writeInt(lightKeys);
      out.writeInt(lightHits);
      keys.write(out);
    }
  }

  @Override
  public void read(DataInput in, int version) throws IOException {
    resets = in.readLong();
    if (in.readBoolean()) {
      capacity = Envelope.readCount(in, MAX_CAPACITY);
      bytes = Envelope.readCount(in, Integer.MAX_VALUE);
      closing = Envelope.readRelease(in);
      earlierScale = in.readDouble();
      earlierRoom = in.readDouble();
      leak = in.readDouble();
      removed = in.readDouble();
      earlierVariance = in.readDouble();
      lightKeys = in.readInt();
      lightHits = in.readInt();
      // Rounding can let one more key in.
      keys = WeightedKeys.read(in, shape, capacity + 1);
    }
  }
}
