package dev.holdfast.sketches.internal.resettable;

import dev.holdfast.sketches.Release;
import dev.holdfast.sketches.Statistic;
import dev.holdfast.sketches.shared.RemovalError;
import java.io.DataInput;
import java.io.DataOutput;
import java.io.IOException;

/**
 * Estimates a total as all that was inserted, less the sample's estimate of what was removed. A key
 * that returns draws a new coin, so this shows no coin that still matters, and needs no noise. Its
 * error grows with the removals, and so a sketch gives it up under churn.
 *
 * <pre>
 * inserted, its rounding error (doubles) | ticks (long) | has removed (boolean) | removed, its variance (doubles)
 * </pre>
 */
final class Subtraction {
  private Parts parts;
  private final Sampler sampler;
  private double inserted;
  private double roundedOff;

  /** As many as a noise counter would have made by now. */
  private long ticks;

  /**
   * The variance that a noise counter would have after that many ticks, in units of the scale
   * squared. It is updated whenever the ticks reach a power of two.
   */
  private double noiseVariance;

  /** Whether a key may have been removed. Whether one really was is not known. */
  private boolean hasRemoved;

  Subtraction(Parts parts, Sampler sampler, double inserted, double roundedOff) {
    this.parts = parts;
    this.sampler = sampler;
    this.inserted = inserted;
    this.roundedOff = roundedOff;
  }

  /** Switches to a smaller plan, and recomputes the noise variance for that plan. */
  void replan(Parts smaller) {
    parts = smaller;
    planNoise();
  }

  void onInsert(double weight) {
    double sum = inserted + weight;
    roundedOff += Rounding.lostIn(inserted, weight, sum);
    inserted = sum;
    // A distinct count cannot tell a new key from a repeat, which removes the key's earlier insert.
    hasRemoved |= parts.statistic().kind() == Statistic.Kind.DISTINCT;
  }

  void onRemoval() {
    hasRemoved = true;
  }

  double estimate() {
    return inserted + roundedOff - sampler.removed;
  }

  /** Returns false once the noisy estimator would be the more precise one. */
  boolean tick() {
    if (Long.bitCount(++ticks) == 1) {
      planNoise();
    }
    return sampler.removedVariance < noiseVariance;
  }

  private void planNoise() {
    double variance = parts.counter().varianceAfter().applyAsDouble(Long.highestOneBit(ticks));
    noiseVariance = variance * Math.pow(parts.noise().drawDeviation(), 2);
  }

  Release release() {
    if (!hasRemoved) {
      return Release.exactly(estimate());
    }

    return new Release(
        estimate(),
        RemovalError.bias(sampler.scale),
        RemovalError.deviation(sampler.removedVariance, sampler.scale),
        false,
        Release.Budget.INTACT,
        Double.NEGATIVE_INFINITY,
        inserted + roundedOff);
  }

  void write(DataOutput out) throws IOException {
    out.writeDouble(inserted);
    out.writeDouble(roundedOff);
    out.writeLong(ticks);
    out.writeBoolean(hasRemoved);
    out.writeDouble(sampler.removed);
    out.writeDouble(sampler.removedVariance);
  }

  void read(DataInput in) throws IOException {
    inserted = in.readDouble();
    roundedOff = in.readDouble();
    ticks = in.readLong();
    hasRemoved = in.readBoolean();
    sampler.removed = in.readDouble();
    sampler.removedVariance = in.readDouble();
    planNoise();
  }
}
