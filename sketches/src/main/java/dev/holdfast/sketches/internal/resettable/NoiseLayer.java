package dev.holdfast.sketches.internal.resettable;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import dev.holdfast.sketches.Release;
import dev.holdfast.sketches.Statistic;
import dev.holdfast.sketches.shared.AbstractEntry;
import dev.holdfast.sketches.shared.Closing;
import dev.holdfast.sketches.shared.Envelope;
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
 * releases its total only through a {@link SampledTotal}.
 *
 * <pre>
 * needs release (boolean) | volume (double) | since version 4, under a budget: {@link Collisions} |
 *   sampling (boolean) | if sampling: since version 5: the capacity that it has shrunk to, or 0 (int),
 *   the usual heap of a key's text (float); scale (double), the sampled total | else: the exact values
 * </pre>
 */
public final class NoiseLayer extends AbstractEntry implements StampedSketch {
  public static final Format FORMAT = new Format("sketch", 5);

  /** The objects of an exact sketch, and the headers of its arrays. */
  private static final int OBJECT_BYTES = 440;

  /** The usual length of a key follows about so many events. */
  private static final int TEXT_EVENTS = 1024;

  private final Parts planned;

  /** The planned ones, unless it has shrunk. */
  private Parts parts;

  private final boolean countsKeys;
  private final Randomness random;

  /** The exact values, or else the sampler. */
  private Sample sample;

  private @Nullable SampledTotal sampling;

  /** Null unless fingerprints are short. */
  private @Nullable Collisions collisions;

  private double volume;

  /** While it samples: the usual heap of a key's text, going by the input alone. */
  private float textBytes;

  private boolean needsRelease = true;

  public NoiseLayer(Parts parts, Randomness random) {
    super(FORMAT);
    this.planned = parts;
    this.parts = parts;
    this.countsKeys = parts.statistic().kind() == Statistic.Kind.DISTINCT;
    this.random = random;
    this.collisions = parts.newCollisions();
    this.sample = parts.newExactValues(collisions);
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
    return countsKeys || volume + delta <= SampledTotal.MAX_TOTAL;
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
      onSampledUpdate();
      if (sample.table.hasTexts()) {
        textBytes += (key.length() + KeyTable.TEXT_OVERHEAD - textBytes) / TEXT_EVENTS;
      }
      sampling.increment(key, delta, weight);
      return;
    }
    sample.increment(key, delta, weight);
    if (sample.table.size() > parts.noise().capacity() && !freesZeros()) {
      leaveExactMode((ExactValues) sample);
      if (countsKeys) {
        // Noting a removal makes the next release inexact, so that no count above the capacity is
        // called exact.
        requireNonNull(sampling).onRemoval();
      }
    }
  }

  /** State from older versions can hold keys of a signed sum that have returned to zero. */
  private boolean freesZeros() {
    return !countsKeys && sample.resetEach(sample.select(slot -> sample.table.value(slot) == 0));
  }

  private void onSampledUpdate() {
    if (collisions != null) {
      collisions.onSampledUpdate();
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
    textBytes = (float) exactTextBytes();
    sampling = new SampledTotal(parts, (ExactValues) sample, outsized, scale, random);
    sample = sampling.sampler;
  }

  private double exactTextBytes() {
    return (double) sample.table.textBytes() / Math.max(1, sample.table.size());
  }

  @Override
  public long bytes() {
    return OBJECT_BYTES
        + (sampling == null
            ? sample.table.bytes() + sample.table.textBytes()
            : PlannedSize.bytesAt(publicSize(), parts, sample.table, textBytes));
  }

  @Override
  public boolean isEmpty() {
    return sampling == null
        && sample.table.size() == 0
        && (collisions == null || !collisions.isLikely());
  }

  @Override
  public boolean isFull() {
    return sampling != null;
  }

  @Override
  public boolean shrink() {
    long wanted = bytes() - bytes() / 4;
    if (sampling == null) {
      sample.table.fit(sample.table.size());
      if (bytes() <= wanted) {
        return true;
      }
    }
    long capacity =
        PlannedSize.capacityWithin(
            wanted,
            publicSize(),
            parts,
            sample.table,
            sampling == null ? exactTextBytes() : textBytes);
    if (capacity == 0) {
      return false;
    }
    parts = planned.shrunkTo(capacity);
    if (sampling == null) {
      leaveExactMode((ExactValues) sample);
    }
    requireNonNull(sampling).shrink(parts);
    changed(true);
    return true;
  }

  @Override
  public void closeInto(Closing source, int sign) {
    source.addRelease(release(), sign);
    exactPart().listInto(source, sign);
    if (sampling != null) {
      sample.listInto(source, sign * sampling.sampler.scale);
      source.addSampling(sampling.sampler.scale, room(), sampling.leak());
    }
  }

  @Override
  public long knownKeys() {
    return isExact() ? sample.table.size() : 0;
  }

  @Override
  public long lowestKnownStamp() {
    return isExact() ? sample.lowestStamp() : Long.MAX_VALUE;
  }

  @Override
  public void reset(KeyHasher key) {
    boolean wasHeld = sample.reset(key);
    if (sampling != null) {
      onSampledUpdate();
      sampling.outsized().reset(key);
      sampling.onRemoval();
    } else if (collisions != null && wasHeld) {
      collisions.onRemoved(key.fingerprint());
    } else if (collisions != null) {
      collisions.onMiss(key.fingerprint(), sample.table.size());
    }
    changed(wasHeld || (collisions != null && collisions.hasRisen()));
  }

  private ExactValues exactPart() {
    return sampling == null ? (ExactValues) sample : sampling.outsized();
  }

  @Override
  public double exactPartOf(KeyHasher key) {
    return exactPart().valueOf(key);
  }

  @Override
  public double cancel(KeyHasher key, double amount) {
    double left = exactPart().subtract(key, amount);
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
    if (sampling != null) {
      sampling.onRemoval();
    } else if (collisions != null && !chosen.get(0).isEmpty()) {
      collisions.onRemoved(0);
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
      // A stamped key may expire, which is not seen unless the sample holds it.
      sampling.onRemoval();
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
  public boolean isKnownToHoldIdOf(KeyHasher key) {
    return isExact() && sample.table.find(sample.table.lengthen(idOf(key))) != KeyTable.ABSENT;
  }

  @Override
  public void forEachKnownId(LongConsumer action) {
    if (isExact()) {
      sample.table.forEachSlot(
          slot -> action.accept(sample.table.shorten(sample.table.fingerprint(slot))));
    }
  }

  @Override
  public void resetAll() {
    changed(sample.table.size() > 0 || (collisions != null && collisions.isLikely()));
    parts = planned;
    collisions = parts.newCollisions();
    sample = parts.newExactValues(collisions);
    sampling = null;
    volume = 0;
  }

  /**
   * Notes an update. While the sketch samples, every update causes a release, even one that changed
   * nothing. Otherwise the timing of releases would show which keys are in the sample.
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
    Release release = sampling == null ? Release.exactly(sample.size()) : sampling.last();
    return collisions == null ? release : collisions.widen(release, sampling == null ? 0 : room());
  }

  @Override
  public boolean needsWholeWrite() {
    return sample.needsWholeWrite();
  }

  @Override
  public void markSaved() {
    samples().forEach(Sample::markSaved);
    if (collisions != null) {
      collisions.markSaved();
    }
    super.markSaved();
  }

  @Override
  public void write(DataOutput out, boolean whole) throws IOException {
    out.writeBoolean(needsRelease);
    out.writeDouble(volume);
    if (collisions != null) {
      collisions.write(out);
    }
    out.writeBoolean(sampling != null);
    if (sampling == null) {
      sample.write(out, whole);
    } else {
      out.writeInt(parts.equals(planned) ? 0 : (int) publicSize());
      out.writeFloat(textBytes);
      out.writeDouble(sampling.sampler.scale);
      sampling.write(out, whole);
    }
  }

  @Override
  public void read(DataInput in, int version) throws IOException {
    needsRelease = in.readBoolean();
    volume = in.readDouble();
    if (collisions != null && version >= 4) {
      collisions.read(in);
    }
    long maxKeys = 2 * Math.min(planned.noise().capacity(), Integer.MAX_VALUE);
    if (!in.readBoolean()) {
      sample.read(in, version, maxKeys);
      if (collisions != null && version < 4) {
        collisions.assumeFrom(sample);
      }
      return;
    }
    int shrunkTo = version < 5 ? 0 : Envelope.readCount(in, maxKeys);
    float usualText =
        version < 5 ? (sample.table.hasTexts() ? MemoryBudget.TEXT_BYTES : 0) : in.readFloat();
    double scale = in.readDouble();
    if (!(scale > 0)) {
      throw new IOException("its scale is not positive");
    }
    // A change of mode, capacity or scale is always written whole, so it finds a new instance.
    if (sampling == null) {
      parts = shrunkTo == 0 ? planned : planned.shrunkTo(shrunkTo);
      startSampling(scale);
    }
    textBytes = usualText;
    requireNonNull(sampling).read(in, version, maxKeys);
  }
}
