package dev.holdfast.sketches.shared;

import dev.holdfast.sketches.Release;
import it.unimi.dsi.fastutil.doubles.DoubleArrayList;
import it.unimi.dsi.fastutil.ints.IntArrayList;
import it.unimi.dsi.fastutil.longs.LongArrayList;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * Gathers what a sketch holds, and draws the sample of the {@link ClosedSketch} that takes its
 * place.
 */
public final class Closing {
  private final LongArrayList fingerprints = new LongArrayList();
  private final DoubleArrayList weights = new DoubleArrayList();
  private final List<byte[]> texts = new ArrayList<>();

  Release release = Release.exactly(0);

  // These describe the sample that the keys come from. All are 0 if the sketch held every key.
  double scale;
  double room;
  double leak;

  Closing() {}

  public void addRelease(Release part, int sign) {
    release = release.plus(sign < 0 ? negated(part) : part);
  }

  static Release negated(Release owed) {
    return new Release(-owed.value(), owed.bias(), owed.deviation(), owed.exact(), owed.budget());
  }

  /** Adds a held key. Its weight is what it contributes to the estimate. */
  public void addKey(long fingerprint, double weight, byte @Nullable [] text) {
    // A stored signed sum may hold keys that have returned to zero.
    if (weight == 0) {
      return;
    }
    fingerprints.add(fingerprint);
    weights.add(weight);
    if (text != null) {
      texts.add(text);
    }
  }

  /**
   * Notes that the added keys are themselves a sample.
   *
   * @param scale what one unit of that sample stands for
   * @param room the largest total that the sample can stand for, apart from outsized amounts
   * @param leak how much the releases so far have revealed of any one sampling coin, as the mu of
   *     Gaussian privacy
   */
  public void addSampling(double scale, double room, double leak) {
    this.scale = Math.max(this.scale, scale);
    this.room += room;
    this.leak = Math.max(this.leak, leak);
  }

  /**
   * Draws about {@code most} keys, each with a chance in proportion to its weight. A key that
   * weighs at least the sample's unit is always kept. Every other kept key stands for one unit.
   */
  WeightedKeys draw(int most, ClosedShape shape) {
    double unit = unitFor(most);
    int[] order = IntStream.range(0, weights.size()).toArray();
    IntArrayList kept = new IntArrayList();
    // Systematic sampling: one key is kept for each unit of weight, which fixes the number of keys
    // and their total. The keys are shuffled on the way, or two series with the same keys would get
    // correlated samples.
    double gap = shape.random().nextOpenUnit() * unit;
    for (int i = 0; i < order.length; i++) {
      int other = i + shape.random().nextInt(order.length - i);
      int key = order[other];
      order[other] = order[i];
      double weight = Math.abs(weights.getDouble(key));
      if (weight >= unit) {
        kept.add(key);
      } else if ((gap -= weight) < 0) {
        gap += unit;
        kept.add(key);
      }
    }
    kept.unstableSort((a, b) -> Long.compare(fingerprints.getLong(a), fingerprints.getLong(b)));
    return new WeightedKeys(
        kept.intStream().mapToLong(fingerprints::getLong).toArray(),
        shape.countsKeys()
            ? null
            : kept.intStream()
                .mapToDouble(weights::getDouble)
                .map(weight -> Math.copySign(Math.max(unit, Math.abs(weight)), weight))
                .toArray(),
        shape.keepsKeys() ? kept.intStream().mapToObj(texts::get).toArray(byte[][]::new) : null,
        shape.countsKeys() ? release.estimate() / Math.max(1, kept.size()) : unit);
  }

  /** The unit at which the keys' chances add up to {@code most}, or 0 if all keys fit. */
  private double unitFor(int most) {
    if (weights.size() <= most) {
      return 0;
    }
    double[] sorted = weights.doubleStream().map(Math::abs).sorted().toArray();
    // Add from the lightest key up. Subtracting huge weights from a total would round the light
    // ones away.
    double light = 0;
    double unit = 0;
    for (int i = 0; i < sorted.length; i++) {
      light += sorted[i];
      int places = most - (sorted.length - 1 - i);
      if (places > 0 && sorted[i] * places <= light) {
        unit = light / places;
      }
    }
    return unit;
  }
}
