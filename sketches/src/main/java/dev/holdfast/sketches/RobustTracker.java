package dev.holdfast.sketches;

import dev.holdfast.sketches.internal.SavedSketch;
import dev.holdfast.sketches.internal.turnstile.Ams;
import dev.holdfast.sketches.internal.turnstile.DifferenceSizes;
import dev.holdfast.sketches.internal.turnstile.RobustDifference;
import dev.holdfast.sketches.internal.turnstile.RobustSketch;
import dev.holdfast.sketches.internal.turnstile.SecondMoment;
import dev.holdfast.sketches.internal.turnstile.SketchSwitching;
import dev.holdfast.sketches.internal.turnstile.Wrapper;
import dev.holdfast.sketches.shared.Envelope;
import dev.holdfast.sketches.shared.Format;
import dev.holdfast.sketches.shared.Randomness;
import dev.holdfast.sketches.shared.StateId;

/**
 * Makes a {@link Tracker} robust against input that reacts to its releases. Its answer changes only
 * when the truth has moved, and each change spends from a fixed flip budget.
 *
 * <p>Updates to one key may be summed between releases, since the copies are read only then.
 */
public final class RobustTracker {
  /** How the copies' randomness is hidden. {@code docs/f2.md} compares them. */
  public enum Method {
    /** RobustSketch, from "Adversarially Robust Streaming Algorithms via Differential Privacy". */
    WRAPPER,
    /**
     * RobustDE with Guardian, from "A Framework for Adversarial Streaming via Differential Privacy
     * and Difference Estimators". It suits a tracker whose error changes little when the vector
     * does.
     */
    DIFFERENCE,
    /** Sketch switching: a fresh copy for each change of the answer. */
    SWITCHING
  }

  /**
   * The layout of {@link #toBytes}.
   *
   * <pre>
   * state id (UTF) | the wrapper's version (byte) | the wrapper | its copies
   * </pre>
   */
  private static final Format FORMAT = new Format("robust tracker", 1);

  private static final Tracker.Factory SECOND_MOMENT = Ams::ofAnyKeys;

  private final boolean canBeSaved;
  private final StateId stateId;
  private final Wrapper wrapper;

  private RobustTracker(Tracker.Factory trackers, Method method, double error, Randomness random) {
    this.wrapper = wrappers(method, error, defaultFlips(method)).wrap(trackers, random, false);
    this.canBeSaved = SECOND_MOMENT.equals(trackers);
    this.stateId = StateId.of("tracker").with("method", method).with("error", error);
  }

  /** Wraps the caller's own tracker, for answers within {@code error} of the present truth. */
  public static RobustTracker of(Tracker.Factory trackers, Method method, double error) {
    return new RobustTracker(trackers, method, error, Randomness.secure());
  }

  /** Repeatable, for tests. It is not robust against anyone who knows the seed. */
  public static RobustTracker seeded(
      Tracker.Factory trackers, Method method, double error, long seed) {
    return new RobustTracker(trackers, method, error, Randomness.seeded(seed));
  }

  /**
   * Restores what {@link #toBytes} saved, and draws fresh randomness from there on.
   *
   * @throws IllegalArgumentException if the bytes are damaged or were saved with other settings
   */
  public static RobustTracker fromBytes(Method method, double error, byte[] bytes) {
    RobustTracker restored = of(secondMoment(), method, error);
    return Envelope.unwrap(
        FORMAT,
        bytes,
        (in, version) -> {
          SavedSketch.requireId(in, restored.stateId.toString());
          restored.wrapper.read(in, SecondMoment.FORMAT.require(in.readUnsignedByte()));
          restored.wrapper.readCopies(in);
          return restored;
        });
  }

  /**
   * The whole state, with the budget that is left. Keep it from whoever produces the input.
   *
   * @throws IllegalStateException unless the trackers are those of {@link #secondMoment}
   */
  public byte[] toBytes() {
    if (!canBeSaved) {
      throw new IllegalStateException("only the trackers of secondMoment() can be saved");
    }
    return Envelope.wrap(
        FORMAT,
        out -> {
          out.writeUTF(stateId.toString());
          out.writeByte(SecondMoment.FORMAT.version());
          wrapper.write(out);
          wrapper.writeCopies(out);
        });
  }

  /** A step of {@code DIFFERENCE} is smaller, so the same movement takes more of them. */
  static int defaultFlips(Method method) {
    return switch (method) {
      case WRAPPER -> 2048;
      case DIFFERENCE -> 2560;
      case SWITCHING -> 1024;
    };
  }

  static Wrapper.Factory wrappers(Method method, double error, int flips) {
    // The levels are sized before the wrapper is made, and would never end at an error of 0.
    Wrapper.checked(error);
    return (trackers, random, versionOneSizes) ->
        switch (method) {
          case WRAPPER -> new RobustSketch(error, flips, trackers, random);
          case DIFFERENCE ->
              new RobustDifference(
                  error,
                  versionOneSizes
                      ? DifferenceSizes.ofVersionOne(error)
                      : DifferenceSizes.of(error, flips),
                  trackers,
                  random);
          case SWITCHING -> new SketchSwitching(error, flips, trackers, random);
        };
  }

  /**
   * AMS sketches of F2, the sum of squared values. {@link SecondMomentSketch} is quicker, and lasts
   * longer.
   */
  public static Tracker.Factory secondMoment() {
    return SECOND_MOMENT;
  }

  public void update(long key, double delta) {
    if (!Double.isFinite(delta)) {
      throw new IllegalArgumentException("delta must be finite, but is " + delta);
    }
    wrapper.update(key, delta);
  }

  /**
   * The answer, with a 99% interval. Once the budget is spent it goes on tracking, but is no longer
   * robust.
   */
  public Release release() {
    return wrapper.release();
  }
}
