package dev.holdfast.sketches.internal.turnstile;

import static java.util.Objects.requireNonNull;

import dev.holdfast.sketches.Release;
import dev.holdfast.sketches.Tracker;
import dev.holdfast.sketches.shared.AbstractEntry;
import dev.holdfast.sketches.shared.Envelope;
import dev.holdfast.sketches.shared.Format;
import dev.holdfast.sketches.shared.KeyHasher;
import dev.holdfast.sketches.shared.Randomness;
import dev.holdfast.sketches.shared.ReleasingSketch;
import it.unimi.dsi.fastutil.longs.Long2DoubleMap;
import it.unimi.dsi.fastutil.longs.Long2DoubleMaps;
import it.unimi.dsi.fastutil.longs.Long2DoubleOpenHashMap;
import java.io.DataInput;
import java.io.DataOutput;
import java.io.IOException;
import org.jspecify.annotations.Nullable;

/**
 * F2 as the service runs it. Updates are summed per key until a release. While few keys are live
 * those sums are the whole vector, so a small series is exact, small, and spends no flips.
 *
 * <p>The sketches are linear, so the journal holds updates, and not the counters that they touch.
 *
 * <pre>
 * needs release (boolean) | volume (double) | sketching (boolean) | if so:
 *   in version 2: has the sizes of version 1 (boolean), since version 3: the sizes' version (byte),
 *   {@link Wrapper}, whole (boolean),
 *   if whole each live {@link Ams}: seed (long), counters (doubles) | count (int) | fingerprint (long), delta or, if not sketching, value (double)...
 * </pre>
 */
public final class SecondMoment extends AbstractEntry implements ReleasingSketch {
  public static final Format FORMAT = new Format("F2 sketch", 3);

  /** The map of pending updates holds about this many keys anyway, so exact counting is free. */
  public static final int EXACT_KEYS = 49_000;

  private static final int MAX_PENDING = 49_152;

  private static final int OBJECT_BYTES = 360;
  private static final int LAST_KEYS = 4096;

  /** The heap for one key in the worst case, when the map has just doubled. */
  private static final int BYTES_PER_KEY = 43;

  /** The limit on the sum of absolute deltas. Its square, times the shards, fits a double. */
  private static final double MAX_VOLUME = 1e148;

  /** The size of a plan's sketches. */
  public record Cost(int copies, long counterBytes) {
    /** Builds a real wrapper over tiny trackers, so that its sizes need not be repeated here. */
    public static Cost of(Wrapper.Factory wrappers) {
      long[] counters = {0};
      Wrapper wrapper =
          wrappers.wrap(
              (deviation, seed) -> {
                counters[0] += Ams.width(deviation);
                return new Ams(1, seed);
              },
              Randomness.seeded(0),
              Wrapper.SIZES_VERSION);
      return new Cost(wrapper.trackers.size(), counters[0] * Double.BYTES);
    }

    /** The counters, plus the two maps of updates, which are at most three quarters full. */
    public long bytes() {
      return counterBytes + 2L * MAX_PENDING * 4 / 3 * (Long.BYTES + Double.BYTES);
    }
  }

  private final Wrapper.Factory wrappers;
  private final Randomness random;
  private final Long2DoubleOpenHashMap pending = new Long2DoubleOpenHashMap(0);

  /** Updates since the last write; null when the next write must be whole. */
  private @Nullable Long2DoubleOpenHashMap unsaved;

  private @Nullable Wrapper wrapper;
  private int sizesVersion = Wrapper.SIZES_VERSION;
  private double volume;
  private long fullBytes;
  private boolean needsRelease = true;

  public SecondMoment(Wrapper.Factory wrappers, Randomness random) {
    super(FORMAT);
    this.wrappers = wrappers;
    this.random = random;
  }

  @Override
  public boolean accepts(double delta) {
    return volume + delta <= MAX_VOLUME;
  }

  @Override
  public void increment(KeyHasher key, double delta) {
    volume += Math.abs(delta);
    needsRelease = true;
    markDirty();
    if (unsaved != null) {
      unsaved.addTo(key.fingerprint(), delta);
      unsaved = unsaved.size() < MAX_PENDING ? unsaved : null;
    }
    add(key.fingerprint(), delta);
    if (wrapper == null && pending.size() > EXACT_KEYS) {
      wrapper = newWrapper();
      unsaved = null;
    }
  }

  private Wrapper newWrapper() {
    return wrappers.wrap(Ams::new, random, sizesVersion);
  }

  private void add(long fingerprint, double delta) {
    if (pending.addTo(fingerprint, delta) == -delta) {
      pending.remove(fingerprint);
    }
    if (wrapper != null && pending.size() >= MAX_PENDING) {
      flush(wrapper);
    }
  }

  /** Updates one copy after another, so that each copy's counters stay in the CPU cache. */
  private void flush(Wrapper into) {
    long[] keys = pending.keySet().toLongArray();
    double[] deltas = pending.values().toDoubleArray();
    for (Tracker tracker : into.live()) {
      for (int i = 0; i < keys.length; i++) {
        tracker.update(keys[i], deltas[i]);
      }
    }
    pending.clear();
  }

  @Override
  public long bytes() {
    long exact = OBJECT_BYTES + (long) BYTES_PER_KEY * pending.size();
    // The counters are allocated all at once. So the reported size rises toward theirs over the
    // last exact keys, which gives the shard time to make room.
    int early = wrapper == null ? EXACT_KEYS - pending.size() : 0;
    if (early >= LAST_KEYS) {
      return exact;
    }
    fullBytes = fullBytes == 0 ? Cost.of(wrappers).bytes() : fullBytes;
    return wrapper == null ? Math.max(exact, fullBytes - fullBytes / LAST_KEYS * early) : fullBytes;
  }

  @Override
  public boolean isEmpty() {
    return wrapper == null && pending.isEmpty();
  }

  @Override
  public boolean isFull() {
    return wrapper != null;
  }

  @Override
  public boolean needsRelease() {
    return needsRelease;
  }

  @Override
  public Release release() {
    boolean review = needsRelease;
    if (needsRelease) {
      markDirty();
    }
    needsRelease = false;
    if (wrapper == null) {
      return Release.exactly(pending.values().doubleStream().map(value -> value * value).sum());
    }
    flush(wrapper);
    return review ? wrapper.release() : wrapper.last();
  }

  @Override
  public boolean needsWholeWrite() {
    return unsaved == null;
  }

  @Override
  public void markSaved() {
    unsaved = new Long2DoubleOpenHashMap(0);
    super.markSaved();
  }

  @Override
  public void write(DataOutput out, boolean whole) throws IOException {
    out.writeBoolean(needsRelease);
    out.writeDouble(volume);
    out.writeBoolean(wrapper != null);
    if (wrapper != null) {
      out.writeByte(sizesVersion);
      wrapper.write(out);
      out.writeBoolean(whole);
      if (whole) {
        wrapper.writeCopies(out);
      }
    }
    Long2DoubleMap updates = whole ? pending : requireNonNull(unsaved);
    out.writeInt(updates.size());
    for (Long2DoubleMap.Entry update : Long2DoubleMaps.fastIterable(updates)) {
      out.writeLong(update.getLongKey());
      // Exact values are written as they are, since adding them up again could round differently.
      out.writeDouble(wrapper == null ? pending.get(update.getLongKey()) : update.getDoubleValue());
    }
  }

  @Override
  public void read(DataInput in, int version) throws IOException {
    needsRelease = in.readBoolean();
    volume = in.readDouble();
    if (in.readBoolean()) {
      sizesVersion =
          switch (version) {
            case 1 -> 1;
            case 2 -> in.readBoolean() ? 1 : 2;
            default -> Wrapper.readSizesVersion(in);
          };
      wrapper = wrapper == null ? newWrapper() : wrapper;
      wrapper.read(in, version);
      if (in.readBoolean()) {
        wrapper.readCopies(in);
      }
    }
    int count = Envelope.readCount(in, MAX_PENDING);
    // Size the map first. The entries come in slot order, and would cluster in a map that grows
    // while they are inserted.
    pending.ensureCapacity(Math.min(MAX_PENDING, pending.size() + count));
    for (; count > 0; count--) {
      long fingerprint = in.readLong();
      if (wrapper == null) {
        pending.remove(fingerprint);
      }
      add(fingerprint, in.readDouble());
    }
  }
}
