package dev.holdfast.sketches.internal.reach;

import dev.holdfast.sketches.internal.JournaledLongs;
import dev.holdfast.sketches.shared.Envelope;
import dev.holdfast.sketches.shared.Format;
import dev.holdfast.sketches.shared.ReachLedger;
import dev.holdfast.sketches.shared.ResettingSketch;
import it.unimi.dsi.fastutil.longs.Long2ObjectLinkedOpenHashMap;
import java.io.DataInput;
import java.io.DataOutput;
import java.io.IOException;
import java.util.List;
import java.util.function.Supplier;
import java.util.stream.LongStream;
import java.util.stream.Stream;

/**
 * Answers reach queries with the paper's tracking estimator, and remembers the latest answers.
 *
 * <pre>
 * secret (16 bytes) | {@link Charges} | count (int) | query, version, time, sequence (longs), release...
 * </pre>
 */
public final class Ledger extends JournaledLongs implements ReachLedger {
  private static final Format FORMAT = new Format("reach ledger", 3);

  private static final int MAX_ANSWERS = StandingQueries.MAX_QUERIES;

  /** The heap that one remembered answer and its standing query take, with their map entries. */
  private static final int ANSWER_BYTES = 240;

  private final Priorities priorities;
  private final Charges charges;
  private final ReachEstimator estimator;
  private final StandingQueries standing;
  private final Long2ObjectLinkedOpenHashMap<Answer> answers = new Long2ObjectLinkedOpenHashMap<>();
  private long sequence;

  public Ledger(Calibration calibration, Noise noise) {
    super(FORMAT);
    priorities = new Priorities(noise.random());
    charges = new Charges(calibration);
    estimator = new ReachEstimator(calibration, charges, noise);
    standing = new StandingQueries(estimator);
  }

  public ReachEstimator estimator() {
    return estimator;
  }

  @Override
  public BottomK newSegment(boolean keepsKeys) {
    return new BottomK(
        estimator.calibration.capacity(), priorities, charges, estimator.noise, keepsKeys);
  }

  @Override
  public Answer answer(long query, List<? extends ResettingSketch> chosen, long now) {
    List<BottomK> segments = chosen.stream().map(BottomK.class::cast).toList();
    // A segment's version never falls, so an unchanged sum means that no segment has changed.
    long version = segments.stream().mapToLong(BottomK::version).sum();
    Answer known = answers.get(query);
    if (known != null && known.version() == version) {
      return known;
    }
    Answer next = new Answer(version, now, sequence + 1, standing.answer(query, version, segments));
    remember(query, next);
    addChange(query, MAX_ANSWERS);
    return next;
  }

  @Override
  public long bytes() {
    long watches = Math.min(answers.size(), StandingQueries.MAX_WATCHES);
    return charges.bytes()
        + (long) answers.size() * ANSWER_BYTES
        + watches * Long.BYTES * estimator.calibration.capacity();
  }

  private void remember(long query, Answer answer) {
    sequence = Math.max(sequence, answer.sequence());
    answers.putAndMoveToLast(query, answer);
    if (answers.size() > MAX_ANSWERS) {
      answers.removeFirst();
    }
  }

  @Override
  public void eraseResetKeys(Supplier<Stream<? extends ResettingSketch>> segments) {
    long[] erased =
        charges.takeLeaving(
            () ->
                segments
                    .get()
                    .flatMapToLong(segment -> LongStream.of(((BottomK) segment).view().sorted())));
    if (erased.length > 0) {
      standing.onErase(erased);
      charges.erase(erased);
      markDirty();
      if (erased.length > charges.entries()) {
        requireWholeWrite();
      }
    }
    // An update to a segment can flag a key as having joined or left. The flag must be committed in
    // the same transaction as the update.
    if (charges.hasUnsaved()) {
      markDirty();
    }
  }

  @Override
  public void clear() {
    charges.clear();
    forgetAnswers();
  }

  public void forgetAnswers() {
    answers.clear();
    standing.clear();
  }

  @Override
  public void markSaved() {
    charges.markSaved();
    super.markSaved();
  }

  @Override
  public void write(DataOutput out, boolean whole) throws IOException {
    priorities.write(out);
    charges.write(out, whole);
    long[] queries = whole ? answers.keySet().toLongArray() : changes();
    out.writeInt(queries.length);
    for (long query : queries) {
      Answer answer = answers.get(query);
      out.writeLong(query);
      out.writeLong(answer.version());
      out.writeLong(answer.time());
      out.writeLong(answer.sequence());
      Envelope.writeRelease(out, answer.release());
    }
  }

  @Override
  public void read(DataInput in, int version) throws IOException {
    // Another instance wrote this state, so the standing answers held here are out of date.
    standing.clear();
    priorities.read(in);
    charges.read(in, version);
    for (int count = Envelope.readCount(in, MAX_ANSWERS); count > 0; count--) {
      remember(
          in.readLong(),
          new Answer(in.readLong(), in.readLong(), in.readLong(), Envelope.readRelease(in)));
    }
  }
}
