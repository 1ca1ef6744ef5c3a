package dev.holdfast.sketches.internal.turnstile;

import dev.holdfast.sketches.DifferenceEstimator;
import dev.holdfast.sketches.Tracker;
import dev.holdfast.sketches.shared.Envelope;
import dev.holdfast.sketches.shared.Randomness;
import java.io.DataInput;
import java.io.DataOutput;
import java.io.IOException;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * RobustDE and Guardian of Attias, Cohen, Shechner and Stemmer (their Algorithms 3 to 7).
 *
 * <p>A phase starts from the strong trackers' median. Each step after that is measured by the level
 * that a binary counter names: level j spans 2^j steps, so it is wider but read less often. The
 * answer is the base plus the frozen difference of each set bit. A phase ends early when the total
 * leaves its range.
 *
 * <p>A difference estimator errs when many keys change while the total does not. Guardian's own
 * trackers watch for that, and start a new phase. So any level may be read more often than its
 * turn, and the budget is spent as soon as one reaches its cap.
 *
 * <pre>
 * base (double) | step (int) | each level's frozen difference (double) |
 *   for the strong trackers, Guardian, the range and each level: {@link Ensemble}, since version 2: answers (int)
 * </pre>
 */
public final class RobustDifference extends Wrapper {
  static final double PHASE_RANGE = 1.5;

  /** Guardian starts a new phase once the answer is off by this share of the error. */
  static final double GUARDED_SHARE = 0.75;

  /** An ensemble, and how many answers it has given. */
  private static final class Capped {
    final Ensemble ensemble;
    final int cap;
    int answers;

    Capped(Ensemble ensemble, int cap) {
      this.ensemble = ensemble;
      this.cap = cap;
    }

    void countAnswer() {
      answers = Math.min(cap, answers + 1);
    }
  }

  private final double stepShare;
  private final Capped strong;
  private final Capped guardian;
  private final Capped range;
  private final List<Capped> levels;
  private final List<Capped> all;
  private final double[] frozen;
  private double base;
  private int step;

  /** Tests turn this off, to show what Guardian prevents. */
  boolean guarded = true;

  /** If {@code differences} is null, each level subtracts two estimates of a tracker instead. */
  public RobustDifference(
      double error,
      DifferenceSizes sizes,
      Tracker.Factory factory,
      DifferenceEstimator.@Nullable Factory differences,
      Randomness random) {
    super(error, sizes.flips(), factory, random);
    stepShare = sizes.step();
    strong = newCapped(sizes.strong());
    guardian = newCapped(sizes.guardian());
    range =
        sizes.range() == null
            ? new Capped(new Ensemble(guardian.ensemble.copies, error, random), guardian.cap)
            : newCapped(sizes.range());
    levels =
        IntStream.range(0, sizes.levels().size())
            .mapToObj(level -> newLevel(sizes, level, differences))
            .toList();
    all = Stream.concat(Stream.of(strong, guardian, range), levels.stream()).toList();
    frozen = new double[levels.size()];
  }

  private Capped newCapped(DifferenceSizes.Level size) {
    return new Capped(
        new Ensemble(newCopies(size.copies(), size.deviation()), error, random), size.cap());
  }

  private Capped newLevel(
      DifferenceSizes sizes, int level, DifferenceEstimator.@Nullable Factory differences) {
    DifferenceSizes.Level size = sizes.levels().get(level);
    if (differences == null) {
      return newCapped(size);
    }
    double change = sizes.step() * (1 << level);
    List<Tracker> copies =
        newCopies(
            size.copies(),
            seed ->
                new Ensemble.Toggle(differences.create(change, sizes.differenceDeviation(), seed)));
    return new Capped(new Ensemble(copies, error, random), size.cap());
  }

  @Override
  void review() {
    if (range.ensemble.mostly(
        0, estimate -> estimate < base / PHASE_RANGE || estimate > base * PHASE_RANGE)) {
      range.countAnswer();
      startPhase();
      return;
    }
    int level = Integer.numberOfTrailingZeros(step + 1);
    boolean endsPhase = level == levels.size();
    Capped active = endsPhase ? strong : levels.get(level);
    // The active level measures from where the levels above it left off.
    double offset = endsPhase ? 0 : stitch(step + 1 - (1 << level));
    if (active.ensemble.mostly(
        offset, estimate -> Math.abs(estimate - answer) > base * stepShare)) {
      if (endsPhase) {
        startPhase();
        return;
      }
      frozen[level] = active.ensemble.median(offset) - offset;
      levels.subList(0, level).forEach(lower -> lower.ensemble.enable());
      answer = stitch(++step);
      active.countAnswer();
      countFlip();
    }
    if (guarded && guardian.ensemble.mostly(0, this::guardianDisputes)) {
      guardian.countAnswer();
      startPhase();
    }
  }

  /**
   * Whether the answer is too far from one of Guardian's estimates. It goes by the smaller of the
   * two, since the promised error is a share of the truth and the published interval a share of the
   * answer.
   */
  private boolean guardianDisputes(double estimate) {
    return Math.abs(answer - estimate) > GUARDED_SHARE * error * Math.min(answer, estimate);
  }

  private void startPhase() {
    base = strong.ensemble.median(0);
    answer = base;
    step = 0;
    strong.countAnswer();
    countFlip();
    levels.forEach(level -> level.ensemble.enable());
  }

  private double stitch(int bits) {
    return base
        + IntStream.range(0, frozen.length)
            .filter(level -> (bits >> level & 1) == 1)
            .mapToDouble(level -> frozen[level])
            .sum();
  }

  int guardianResets() {
    return guardian.answers;
  }

  @Override
  double spentShare() {
    return all.stream()
        .mapToDouble(capped -> (double) capped.answers / capped.cap)
        .reduce(super.spentShare(), Math::max);
  }

  @Override
  void writeOwn(DataOutput out) throws IOException {
    out.writeDouble(base);
    out.writeInt(step);
    for (double difference : frozen) {
      out.writeDouble(difference);
    }
    for (Capped capped : all) {
      capped.ensemble.write(out);
      out.writeInt(capped.answers);
    }
  }

  @Override
  void readOwn(DataInput in, int version) throws IOException {
    base = in.readDouble();
    step = Envelope.readCount(in, (1 << frozen.length) - 1);
    for (int level = 0; level < frozen.length; level++) {
      frozen[level] = in.readDouble();
    }
    for (Capped capped : all) {
      capped.ensemble.read(in);
      capped.answers = version < 2 ? 0 : Envelope.readCount(in, capped.cap);
    }
  }
}
