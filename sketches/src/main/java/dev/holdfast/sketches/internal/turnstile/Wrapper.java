package dev.holdfast.sketches.internal.turnstile;

import dev.holdfast.sketches.Release;
import dev.holdfast.sketches.Tracker;
import dev.holdfast.sketches.shared.Envelope;
import dev.holdfast.sketches.shared.Randomness;
import java.io.DataInput;
import java.io.DataOutput;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.function.LongFunction;
import java.util.stream.Stream;

/**
 * The base of the three robust methods. Each keeps copies of a tracker, and an answer that stands
 * until it is too far off. A change of the answer is a <em>flip</em>, and the flips have a budget.
 *
 * <pre>
 * answer (double) | flips (int) | since version 2: stopped (boolean) | the method's own state
 * </pre>
 */
public abstract class Wrapper {
  /** One method at one error and budget. */
  public interface Factory {
    /**
     * Builds a wrapper. Counters cannot be resized, so stored state keeps the sizes that it was
     * made with.
     *
     * @param sizesVersion {@link #SIZES_VERSION} for new state, and otherwise the stored version
     */
    Wrapper wrap(Tracker.Factory trackers, Randomness random, int sizesVersion);
  }

  /** Version 2 resized {@link RobustDifference}, and version 3 {@link SketchSwitching}. */
  public static final int SIZES_VERSION = 3;

  private static final double LOW_BUDGET = 0.8;

  final double error;
  final Randomness random;
  final List<Tracker> trackers = new ArrayList<>();
  final int budget;
  double answer;
  int flips;

  private final Tracker.Factory factory;

  /** Whether the counters are gone. Format version 1 dropped them once the budget was spent. */
  private boolean stopped;

  Wrapper(double error, int budget, Tracker.Factory factory, Randomness random) {
    this.error = checked(error);
    this.budget = budget;
    this.factory = factory;
    this.random = random;
  }

  public static double checked(double error) {
    if (!(error >= 0.02 && error <= 0.5)) {
      throw new IllegalArgumentException(
          "the error of a tracker must be from 0.02 to 0.5, but is " + error);
    }
    return error;
  }

  /**
   * How many copies RobustSketch would need with the epsilon of its proof, to keep its noise below
   * a tenth of the copies over 2^32 releases with probability 99%.
   */
  public static double provedCopies(int flips) {
    double delta = 0.01;
    double epsilon = 0.01 / (4 * Math.sqrt(2 * flips * Math.log(1 / delta)));
    return 10 * 4 / epsilon * Math.log(Math.pow(2, 33) / delta);
  }

  public static int readSizesVersion(DataInput in) throws IOException {
    int version = in.readUnsignedByte();
    if (version < 1 || version > SIZES_VERSION) {
      throw new IOException("sizes of version " + version + " are unknown");
    }
    return version;
  }

  /** Brings {@link #answer} up to date if it is off, and counts that in {@link #flips}. */
  abstract void review();

  abstract void writeOwn(DataOutput out) throws IOException;

  abstract void readOwn(DataInput in, int version) throws IOException;

  final void countFlip() {
    flips = Math.min(budget, flips + 1);
  }

  /** The share of the budget that is spent. */
  double spentShare() {
    return (double) flips / budget;
  }

  final List<Tracker> newCopies(int count, double deviation) {
    return newCopies(count, seed -> factory.create(deviation, seed));
  }

  final List<Tracker> newCopies(int count, LongFunction<Tracker> ofSeed) {
    List<Tracker> copies =
        Stream.generate(() -> ofSeed.apply(random.nextLong())).limit(count).toList();
    trackers.addAll(copies);
    return copies;
  }

  /** The copies that may still be consulted. */
  final List<Tracker> live() {
    return stopped ? List.of() : trackers.subList(retiredCopies(), trackers.size());
  }

  int retiredCopies() {
    return 0;
  }

  public final void update(long key, double delta) {
    for (Tracker tracker : live()) {
      tracker.update(key, delta);
    }
  }

  /** Once the budget is spent, tracking goes on with no claim to be robust. */
  public final Release release() {
    if (!stopped) {
      review();
    }
    return last();
  }

  final Release last() {
    double spent = spentShare();
    return new Release(
        answer,
        error * answer,
        0,
        false,
        spent >= 1
            ? Release.Budget.SPENT
            : spent >= LOW_BUDGET ? Release.Budget.LOW : Release.Budget.INTACT);
  }

  public final void write(DataOutput out) throws IOException {
    out.writeDouble(answer);
    out.writeInt(flips);
    out.writeBoolean(stopped);
    writeOwn(out);
  }

  public final void read(DataInput in, int version) throws IOException {
    answer = in.readDouble();
    flips = Envelope.readCount(in, 2L * budget);
    stopped = version < 2 ? flips >= budget : in.readBoolean();
    readOwn(in, version);
  }

  /** Writes the live copies, which must be {@link Ams} sketches. */
  public final void writeCopies(DataOutput out) throws IOException {
    for (Tracker tracker : live()) {
      ((Ams) tracker).write(out);
    }
  }

  public final void readCopies(DataInput in) throws IOException {
    for (Tracker tracker : live()) {
      ((Ams) tracker).read(in);
    }
  }
}
