package dev.holdfast.sketches.internal.resettable;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.holdfast.sketches.Release;
import dev.holdfast.sketches.Statistic;
import dev.holdfast.sketches.internal.NoiseCounter;
import dev.holdfast.sketches.shared.AbstractEntry;
import dev.holdfast.sketches.shared.Envelope;
import dev.holdfast.sketches.shared.Format;
import dev.holdfast.sketches.shared.KeyHasher;
import dev.holdfast.sketches.shared.Randomness;
import dev.holdfast.sketches.shared.StampedSketch;
import dev.holdfast.sketches.shared.TotalSketch;
import java.io.DataInput;
import java.io.DataOutput;
import java.io.IOException;
import java.util.function.LongConsumer;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * Hides a secret {@link Sample} behind noise. It counts exactly until the sample is full, and from
 * then on releases the sample's size only through a {@link NoiseCounter}. Every decision here
 * depends on the noisy count or on the input, never on the true size.
 *
 * <pre>
 * needs release (boolean) | volume (double) | sampling (boolean) |
 *   if sampling: scale, inserted, growth (doubles), counter, last release | the sample
 * </pre>
 */
public final class NoiseLayer extends AbstractEntry implements StampedSketch {
  public static final Format FORMAT = new Format("sketch", 2);

  /** Leaves room to add ten thousand shards and their bounds within a double. */
  private static final double MAX_VOLUME = 1e303;

  /** How full a sample starts: midway between where it doubles and where that leaves it. */
  public static final double STARTING_FILL = 0.75;

  /** The counter ticks this often while a sample would fill, which bounds the overshoot. */
  private static final int TICKS_PER_CAPACITY = 16;

  private final Parts parts;
  private final boolean countsKeys;
  private final NoiseModel noise;
  private final Randomness random;
  private Sample sample;
  private @Nullable Sampling sampling;
  private double volume;
  private boolean needsRelease = true;

  /** What exists only once the sketch samples, kept apart so that small sketches stay small. */
  private final class Sampling {
    final Sampler sampler;
    final NoiseCounter counter = parts.counters().get();
    Release last = Release.exactly(0);

    /** All weight fed in since sampling began, and the part of it since the last tick. */
    double inserted;

    double growth;

    Sampling(double scale) {
      sampler = parts.newSampler(sample.table, scale, random);
    }

    void increment(KeyHasher key, double delta, double weight) {
      double room = noise.capacity() * sampler.scale;
      if (weight > room) {
        // The total will be at least this weight, so anyone can tell that the scale must rise.
        int doublings = Math.getExponent(weight) - Math.getExponent(room);
        for (; doublings > 0; doublings -= Double.MAX_EXPONENT) {
          sampler.coarsen(Math.scalb(1.0, Math.min(doublings, Double.MAX_EXPONENT)));
        }
        room = noise.capacity() * sampler.scale;
      }
      sampler.increment(key, delta, weight);
      inserted += weight;
      growth += weight;
      if (growth * TICKS_PER_CAPACITY >= room) {
        tick();
      }
    }

    /** Returns the noisy count, after doubling the scale for as long as that is over capacity. */
    double tick() {
      growth = 0;
      while (true) {
        double count = sampler.size() + counter.tick(noise.drawNode(random));
        // The last two tests end the loop if the state is corrupt.
        if (count <= noise.capacity() || Double.isNaN(count) || sampler.scale > MAX_VOLUME) {
          return count;
        }
        sampler.coarsen(2);
      }
    }

    void publish() {
      double count = tick();
      last = noise.release(count, inserted / sampler.scale, counter.variance(), sampler.scale);
    }
  }

  public NoiseLayer(Parts parts, Randomness random) {
    super(FORMAT);
    this.parts = parts;
    this.countsKeys = parts.statistic().kind() == Statistic.Kind.DISTINCT;
    this.noise = parts.noise();
    this.random = random;
    this.sample = parts.newExactValues();
  }

  public Parts parts() {
    return parts;
  }

  @Override
  public TotalSketch batched() {
    return new Batching(this, () -> sample.table);
  }

  @Override
  public boolean accepts(double delta) {
    return countsKeys || volume + delta <= MAX_VOLUME;
  }

  @Override
  public void increment(KeyHasher key, double delta) {
    if (delta == 0) {
      return;
    }
    double weight = countsKeys ? 1 : parts.statistic().apply(delta);
    volume += countsKeys ? 0 : delta;
    changed(true);
    if (sampling != null) {
      sampling.increment(key, delta, weight);
      return;
    }
    sample.increment(key, delta, weight);
    if (sample.table.size() > noise.capacity()) {
      startSampling(
          Math.max(Double.MIN_NORMAL, sample.size() / (STARTING_FILL * noise.capacity())));
    }
  }

  /** Leaves exact mode at the given scale, which must be above 1 for a distinct count. */
  public void startSampling(double scale) {
    sampling = new Sampling(scale);
    sampling.inserted = sample.size();
    sampling.sampler.sampleTrueValues();
    sample = sampling.sampler;
  }

  @Override
  public void reset(KeyHasher key) {
    changed(sample.reset(key));
  }

  @Override
  public void resetIf(Predicate<String> matches) {
    changed(sample.resetSlots(slot -> matches.test(new String(sample.table.text(slot), UTF_8))));
  }

  @Override
  public void stamp(KeyHasher key, long stamp) {
    if (sample.stamp(key, stamp)) {
      markDirty();
    }
    changed(false);
  }

  @Override
  public long stampOf(KeyHasher key) {
    int slot = sample.table.find(key.fingerprint());
    return slot == KeyTable.ABSENT ? NOT_HELD : sample.table.stamp(slot);
  }

  @Override
  public long publicSize() {
    return sampling == null ? sample.table.size() : noise.capacity();
  }

  @Override
  public double room() {
    return noise.capacity() * (sampling == null ? 1 : sampling.sampler.scale);
  }

  @Override
  public boolean resetBefore(long stamp) {
    changed(sample.resetSlots(slot -> sample.table.stamp(slot) < stamp));
    sample.table.trim();
    return true;
  }

  @Override
  public boolean isExact() {
    return sampling == null;
  }

  @Override
  public long idOf(KeyHasher key) {
    return key.fingerprint();
  }

  @Override
  public boolean isKnownToHold(KeyHasher key) {
    return isExact() && sample.table.find(key.fingerprint()) != KeyTable.ABSENT;
  }

  @Override
  public void forEachKnownId(LongConsumer action) {
    if (isExact()) {
      KeyTable table = sample.table;
      for (int slot = table.next(KeyTable.ABSENT);
          slot != KeyTable.ABSENT;
          slot = table.next(slot)) {
        action.accept(table.fingerprint(slot));
      }
    }
  }

  @Override
  public void resetAll() {
    changed(sample.table.size() > 0);
    sample = parts.newExactValues();
    sampling = null;
    volume = 0;
  }

  /**
   * Whether a reset hit the sample is the secret, so while sampling every update needs a release.
   */
  private void changed(boolean sampleChanged) {
    if (sampleChanged || sampling != null) {
      needsRelease = true;
      markDirty();
    }
  }

  @Override
  public boolean needsRelease() {
    return needsRelease;
  }

  @Override
  public Release release() {
    if (needsRelease) {
      if (sampling != null) {
        sampling.publish();
      }
      markDirty();
    }
    needsRelease = false;
    return sampling == null ? Release.exactly(sample.size()) : sampling.last;
  }

  @Override
  public boolean needsWholeWrite() {
    return sample.needsWholeWrite();
  }

  @Override
  public void markSaved() {
    sample.markSaved();
    super.markSaved();
  }

  @Override
  public void write(DataOutput out, boolean whole) throws IOException {
    out.writeBoolean(needsRelease);
    out.writeDouble(volume);
    out.writeBoolean(sampling != null);
    if (sampling != null) {
      out.writeDouble(sampling.sampler.scale);
      out.writeDouble(sampling.inserted);
      out.writeDouble(sampling.growth);
      sampling.counter.write(out);
      Envelope.writeRelease(out, sampling.last);
    }
    sample.write(out, whole);
  }

  @Override
  public void read(DataInput in, int version) throws IOException {
    needsRelease = in.readBoolean();
    volume = in.readDouble();
    if (in.readBoolean()) {
      double scale = in.readDouble();
      if (!(scale > 0)) {
        throw new IOException("its scale is not positive");
      }
      // A change of mode or scale is always written whole, so it finds a new instance.
      if (sampling == null) {
        sampling = new Sampling(scale);
        sample = sampling.sampler;
      }
      sampling.inserted = in.readDouble();
      sampling.growth = in.readDouble();
      sampling.counter.read(in);
      sampling.last = Envelope.readRelease(in);
    }
    sample.read(in, version, 2 * Math.min(noise.capacity(), Integer.MAX_VALUE));
  }
}
