package dev.holdfast.sketches.internal.resettable;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import dev.holdfast.sketches.Release;
import dev.holdfast.sketches.Statistic;
import dev.holdfast.sketches.shared.AbstractEntry;
import dev.holdfast.sketches.shared.Format;
import dev.holdfast.sketches.shared.KeyHasher;
import dev.holdfast.sketches.shared.Randomness;
import dev.holdfast.sketches.shared.StampedSketch;
import dev.holdfast.sketches.shared.TotalSketch;
import it.unimi.dsi.fastutil.longs.LongArrayList;
import java.io.DataInput;
import java.io.DataOutput;
import java.io.IOException;
import java.util.List;
import java.util.function.Function;
import java.util.function.IntPredicate;
import java.util.function.LongConsumer;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * A resettable sketch on one shard. It counts exactly until its table is full, and from then on
 * releases its total only through a {@link NoisySample}.
 *
 * <pre>
 * needs release (boolean) | volume (double) | sampling (boolean) |
 *   if sampling: scale (double), the noisy sample | else: the exact values
 * </pre>
 */
public final class NoiseLayer extends AbstractEntry implements StampedSketch {
  public static final Format FORMAT = new Format("sketch", 3);

  private final Parts parts;
  private final boolean countsKeys;
  private final Randomness random;

  /** The exact values, or else the sampler. */
  private Sample sample;

  private @Nullable NoisySample sampling;
  private double volume;
  private boolean needsRelease = true;

  public NoiseLayer(Parts parts, Randomness random) {
    super(FORMAT);
    this.parts = parts;
    this.countsKeys = parts.statistic().kind() == Statistic.Kind.DISTINCT;
    this.random = random;
    this.sample = parts.newExactValues();
  }

  public Parts parts() {
    return parts;
  }

  @Override
  public TotalSketch batched() {
    // A batch holds no text.
    return sample.table.hasTexts() ? this : new Batching(this, () -> sample.table);
  }

  @Override
  public boolean accepts(double delta) {
    return countsKeys || volume + delta <= NoisySample.MAX_TOTAL;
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
    if (sample.table.size() > parts.noise().capacity()) {
      leaveExactMode((ExactValues) sample);
    }
  }

  private void leaveExactMode(ExactValues exact) {
    double units = parts.steps().startingFill() * parts.noise().capacity();
    OutsizedAmounts outsized = new OutsizedAmounts(parts);
    if (!countsKeys) {
      outsized.takeFrom(exact, units);
    }
    startSampling(outsized, Math.max(Double.MIN_NORMAL, exact.size() / units));
  }

  /** Leaves exact mode at the given scale, which must be above 1 for a distinct count. */
  public void startSampling(double scale) {
    startSampling(new OutsizedAmounts(parts), scale);
  }

  private void startSampling(OutsizedAmounts outsized, double scale) {
    sampling = new NoisySample(parts, sample, outsized, scale, random);
    sample = sampling.sampler;
  }

  @Override
  public void reset(KeyHasher key) {
    changed(sample.reset(key));
    if (sampling != null) {
      sampling.outsized().reset(key);
    }
  }

  @Override
  public double cancel(KeyHasher key, double amount) {
    double left =
        (sampling == null ? (ExactValues) sample : sampling.outsized()).subtract(key, amount);
    if (left != amount) {
      changed(true);
    }
    return left;
  }

  @Override
  public void resetIf(Predicate<String> matches) {
    resetWhere(table -> slot -> matches.test(new String(table.text(slot), UTF_8)));
  }

  @Override
  public boolean resetBefore(long stamp) {
    resetWhere(table -> slot -> table.stamp(slot) < stamp);
    samples().forEach(each -> each.table.trim());
    return true;
  }

  private void resetWhere(Function<KeyTable, IntPredicate> matches) {
    // All are chosen before any is reset, so that a predicate that throws changes nothing.
    List<Sample> samples = samples();
    List<LongArrayList> chosen =
        samples.stream().map(each -> each.select(matches.apply(each.table))).toList();
    for (int i = 0; i < samples.size(); i++) {
      changed(samples.get(i).resetEach(chosen.get(i)));
    }
  }

  private List<Sample> samples() {
    return sampling == null ? List.of(sample) : List.of(sample, sampling.outsized());
  }

  @Override
  public void stamp(KeyHasher key, long stamp) {
    if (sample.stamp(key, stamp)) {
      markDirty();
    }
    if (sampling != null) {
      sampling.outsized().stamp(key, stamp);
    }
    changed(false);
  }

  @Override
  public long stampOf(KeyHasher key) {
    long stamp = sample.stampOf(key);
    return sampling == null ? stamp : Math.max(stamp, sampling.outsized().stampOf(key));
  }

  @Override
  public long publicSize() {
    return sampling == null ? sample.table.size() : parts.noise().capacity();
  }

  @Override
  public double room() {
    return sampling == null ? (double) parts.noise().capacity() : sampling.room();
  }

  @Override
  public boolean isExact() {
    return sampling == null;
  }

  @Override
  public long idOf(KeyHasher key) {
    return sample.table.shorten(key.fingerprint());
  }

  @Override
  public boolean canBeListed() {
    return isExact()
        && Math.max(sample.table.size(), sample.table.slots() / 3) <= parts.listedLimit();
  }

  @Override
  public boolean isKnownToHold(KeyHasher key) {
    return isExact() && sample.table.find(key.fingerprint()) != KeyTable.ABSENT;
  }

  @Override
  public void forEachKnownId(LongConsumer action) {
    if (isExact()) {
      sample.table.forEachSlot(slot -> action.accept(sample.table.fingerprint(slot)));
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
    // An exact release draws no noise, so making it again after a restart does no harm.
    if (needsRelease && sampling != null) {
      sampling.publish();
      markDirty();
    }
    needsRelease = false;
    return sampling == null ? Release.exactly(sample.size()) : sampling.last();
  }

  @Override
  public boolean needsWholeWrite() {
    return sample.needsWholeWrite();
  }

  @Override
  public void markSaved() {
    samples().forEach(Sample::markSaved);
    super.markSaved();
  }

  @Override
  public void write(DataOutput out, boolean whole) throws IOException {
    out.writeBoolean(needsRelease);
    out.writeDouble(volume);
    out.writeBoolean(sampling != null);
    if (sampling == null) {
      sample.write(out, whole);
    } else {
      out.writeDouble(sampling.sampler.scale);
      sampling.write(out, whole);
    }
  }

  @Override
  public void read(DataInput in, int version) throws IOException {
    needsRelease = in.readBoolean();
    volume = in.readDouble();
    long maxKeys = 2 * Math.min(parts.noise().capacity(), Integer.MAX_VALUE);
    if (!in.readBoolean()) {
      sample.read(in, version, maxKeys);
      return;
    }
    double scale = in.readDouble();
    if (!(scale > 0)) {
      throw new IOException("its scale is not positive");
    }
    // A change of mode or scale is always written whole, so it finds a new instance.
    if (sampling == null) {
      startSampling(scale);
    }
    requireNonNull(sampling).read(in, version, maxKeys);
  }
}
