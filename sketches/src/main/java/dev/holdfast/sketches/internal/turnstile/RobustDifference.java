package dev.holdfast.sketches.internal.turnstile;

import dev.holdfast.sketches.Tracker;
import dev.holdfast.sketches.shared.Envelope;
import dev.holdfast.sketches.shared.Randomness;
import java.io.DataInput;
import java.io.DataOutput;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * RobustDE and Guardian of Attias, Cohen, Shechner and Stemmer (their Algorithms 3 to 7).
 *
 * <p>A phase starts from the strong trackers' median. Each step after that is measured by the level
 * that a binary counter names: level j spans 2^j steps, so it is wider but read less often. The
 * answer is the base plus the frozen difference of each set bit.
 *
 * <p>A difference estimator errs when many keys change while the total does not. Guardian's own
 * trackers watch for that, and start a new phase. They also stand in for the paper's level W, which
 * does so when the total leaves the phase's range.
 */
public final class RobustDifference extends Wrapper {
  private static final int LEVELS = 3;
  private static final int PHASE_STEPS = 1 << LEVELS;
  private static final double PHASE_RANGE = 1.5;

  /** A step is half of the other methods' flip, so the same movement takes twice as many. */
  private static final int FLIPS = 4096;

  /** A level that is read half as often needs 1 / sqrt 2 of the copies. */
  private static final int LOWEST_LEVEL_COPIES = 192;

  private static final int STRONG_COPIES = 96;

  private final Ensemble strong;
  private final Ensemble guardian;
  private final Ensemble range;
  private final List<Ensemble> levels = new ArrayList<>();
  private final double[] frozen = new double[LEVELS];
  private double base;
  private int step;

  /** For tests, which show what Guardian prevents. */
  boolean guarded = true;

  int guardianResets;

  public RobustDifference(double error, Tracker.Factory factory, Randomness random) {
    super(error, FLIPS, factory, random);
    strong = new Ensemble(newCopies(STRONG_COPIES, error / 4.5), error, random);
    guardian = new Ensemble(newCopies(STRONG_COPIES, error / 4.5), error, random);
    range = new Ensemble(guardian.copies, error, random);
    for (int level = 0; level < LEVELS; level++) {
      double rarity = Math.sqrt(1 << level);
      levels.add(
          new Ensemble(
              newCopies((int) (LOWEST_LEVEL_COPIES / rarity), error / 2.25 / rarity),
              error,
              random));
    }
  }

  @Override
  void review() {
    if (range.mostly(
        0, estimate -> estimate < base / PHASE_RANGE || estimate > base * PHASE_RANGE)) {
      startPhase();
      return;
    }
    int level = Integer.numberOfTrailingZeros(step + 1);
    // The active level measures from where the levels above it left off.
    double offset = level == LEVELS ? 0 : stitch(step + 1 - (1 << level));
    if ((level == LEVELS ? strong : levels.get(level))
        .mostly(offset, estimate -> Math.abs(estimate - answer) > base * error / 4)) {
      if (step + 1 == PHASE_STEPS) {
        startPhase();
        return;
      }
      frozen[level] = levels.get(level).median(offset) - offset;
      levels.subList(0, level).forEach(Ensemble::enable);
      answer = stitch(++step);
      flips++;
    }
    if (guarded && guardian.mostly(0, estimate -> isOff(estimate, 0.75 * error))) {
      guardianResets++;
      startPhase();
    }
  }

  private void startPhase() {
    base = strong.median(0);
    answer = base;
    step = 0;
    flips++;
    levels.forEach(Ensemble::enable);
  }

  private double stitch(int bits) {
    return base
        + IntStream.range(0, LEVELS)
            .filter(level -> (bits >> level & 1) == 1)
            .mapToDouble(level -> frozen[level])
            .sum();
  }

  private List<Ensemble> ensembles() {
    return Stream.concat(Stream.of(strong, guardian, range), levels.stream()).toList();
  }

  @Override
  void writeOwn(DataOutput out) throws IOException {
    out.writeDouble(base);
    out.writeInt(step);
    for (double difference : frozen) {
      out.writeDouble(difference);
    }
    for (Ensemble ensemble : ensembles()) {
      ensemble.write(out);
    }
  }

  @Override
  void readOwn(DataInput in) throws IOException {
    base = in.readDouble();
    step = Envelope.readCount(in, PHASE_STEPS - 1);
    for (int level = 0; level < LEVELS; level++) {
      frozen[level] = in.readDouble();
    }
    for (Ensemble ensemble : ensembles()) {
      ensemble.read(in);
    }
  }
}
