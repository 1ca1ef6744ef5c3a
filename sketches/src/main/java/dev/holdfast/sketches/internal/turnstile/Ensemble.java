package dev.holdfast.sketches.internal.turnstile;

import dev.holdfast.sketches.DifferenceEstimator;
import dev.holdfast.sketches.Tracker;
import dev.holdfast.sketches.shared.Randomness;
import java.io.DataInput;
import java.io.DataOutput;
import java.io.IOException;
import java.util.List;
import java.util.function.DoublePredicate;
import java.util.stream.DoubleStream;
import java.util.stream.IntStream;

/**
 * Independent copies of a tracker that are read only through private votes and medians.
 *
 * <p>An ensemble also serves as the paper's toggle difference estimators. For AMS, the change
 * 2&lt;u, w&gt; + |w|^2 since {@link #enable} equals |u + w|^2 - |u|^2. So it is enough to keep
 * each copy's estimate from that moment, without its counters. A caller's own estimator is wrapped
 * in a {@link Toggle}, and keeps its own starting point.
 */
final class Ensemble {
  /** A caller's difference estimator, in the place of a copy. */
  record Toggle(DifferenceEstimator estimator) implements Tracker {
    @Override
    public void update(long key, double delta) {
      estimator.update(key, delta);
    }

    @Override
    public double estimate() {
      return estimator.estimate();
    }
  }

  /** Epsilon times the number of copies. Noise overturns a unanimous vote once in 400,000. */
  private static final double VOTE_STRENGTH = 100;

  /**
   * Epsilon times the number of copies, for a median. A median that is far from all copies could be
   * any number, so the chance of one is kept below 10^-10.
   */
  private static final double MEDIAN_STRENGTH = 160;

  /**
   * This many copies withstand {@link #MEASURED_ANSWERS} answers. That is measured against attacks,
   * not proved. A single AMS sketch is broken after a few answers for each of its counters.
   */
  private static final int MEASURED_COPIES = 256;

  static final int MEASURED_ANSWERS = 2048;

  final List<Tracker> copies;
  private final double[] atEnabling;
  private final double resolution;
  private final Randomness random;
  private final AboveThreshold majority;

  Ensemble(List<Tracker> copies, double error, Randomness random) {
    this.copies = copies;
    this.atEnabling = new double[copies.size()];
    this.resolution = error / 40;
    this.random = random;
    this.majority = new AboveThreshold(copies.size() / 2.0, VOTE_STRENGTH / copies.size(), random);
  }

  /** By composition, the copies must grow with the square root of the answers that they give. */
  static int copiesFor(int answers) {
    return (int) Math.ceil(MEASURED_COPIES * Math.sqrt((double) answers / MEASURED_ANSWERS));
  }

  /** From now on, each copy estimates the change since this moment. */
  void enable() {
    for (int i = 0; i < atEnabling.length; i++) {
      if (copies.get(i) instanceof Toggle toggle) {
        toggle.estimator().enable();
      } else {
        atEnabling[i] = copies.get(i).estimate();
      }
    }
  }

  /** A private vote: whether most copies' estimates, each added to the offset, pass the test. */
  boolean mostly(double offset, DoublePredicate test) {
    return majority.isPassedBy(estimates(offset).filter(test).count());
  }

  double median(double offset) {
    return PrivateMedian.of(
        estimates(offset).toArray(), resolution, MEDIAN_STRENGTH / copies.size(), random);
  }

  private DoubleStream estimates(double offset) {
    return IntStream.range(0, copies.size())
        .mapToDouble(i -> offset + copies.get(i).estimate() - atEnabling[i]);
  }

  void write(DataOutput out) throws IOException {
    majority.write(out);
    for (double estimate : atEnabling) {
      out.writeDouble(estimate);
    }
  }

  void read(DataInput in) throws IOException {
    majority.read(in);
    for (int i = 0; i < atEnabling.length; i++) {
      atEnabling[i] = in.readDouble();
    }
  }
}
