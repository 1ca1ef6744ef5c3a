package dev.holdfast.sketches.internal.reach;

import dev.holdfast.sketches.shared.AbstractEntry;
import dev.holdfast.sketches.shared.Envelope;
import dev.holdfast.sketches.shared.Format;
import dev.holdfast.sketches.shared.Randomness;
import dev.holdfast.sketches.shared.ReachLedger;
import it.unimi.dsi.fastutil.longs.Long2ObjectLinkedOpenHashMap;
import it.unimi.dsi.fastutil.longs.LongArrayList;
import java.io.DataInput;
import java.io.DataOutput;
import java.io.IOException;
import java.util.List;

/**
 * Answers with the tracking estimator, and remembers the latest answers.
 *
 * <pre>
 * secret (16 bytes) | {@link Charges} | count (int) | query, version, time, sequence (longs), release...
 * </pre>
 */
public final class Ledger extends AbstractEntry implements ReachLedger<BottomK> {
  private static final Format FORMAT = new Format("reach ledger", 1);

  private static final int MAX_ANSWERS = 4096;

  private final int capacity;
  private final Priorities priorities;
  private final ReachEstimator estimator;
  private Charges charges = new Charges();
  private final Long2ObjectLinkedOpenHashMap<Answer> answers = new Long2ObjectLinkedOpenHashMap<>();
  private final LongArrayList unsaved = new LongArrayList();
  private long sequence;

  public Ledger(double error, Randomness random) {
    super(FORMAT);
    capacity = ReachEstimator.capacity(error);
    priorities = new Priorities(random);
    estimator = new ReachEstimator(error, random);
  }

  @Override
  public BottomK newSegment(boolean keepsKeys) {
    return new BottomK(capacity, priorities, keepsKeys);
  }

  @Override
  public Answer answer(long query, List<BottomK> segments, long now) {
    // Versions never fall, so their sum is unchanged only if each is.
    long version = segments.stream().mapToLong(BottomK::version).sum();
    Answer known = answers.get(query);
    if (known != null && known.version() == version) {
      return known;
    }
    LowPriorities union =
        LowPriorities.union(segments.stream().map(BottomK::view).toList(), capacity);
    Answer fresh = new Answer(version, now, sequence + 1, estimator.tracked(union, charges));
    remember(query, fresh);
    unsaved.add(query);
    markDirty();
    return fresh;
  }

  private void remember(long query, Answer answer) {
    sequence = Math.max(sequence, answer.sequence());
    answers.putAndMoveToLast(query, answer);
    if (answers.size() > MAX_ANSWERS) {
      answers.removeFirst();
    }
  }

  @Override
  public void clear() {
    charges = new Charges();
    answers.clear();
  }

  @Override
  public boolean needsWholeWrite() {
    return unsaved.size() > MAX_ANSWERS;
  }

  @Override
  public void markSaved() {
    charges.markSaved();
    unsaved.clear();
    super.markSaved();
  }

  @Override
  public void write(DataOutput out, boolean whole) throws IOException {
    priorities.write(out);
    charges.write(out, whole);
    long[] queries = whole ? answers.keySet().toLongArray() : unsaved.toLongArray();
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
    priorities.read(in);
    charges.read(in);
    for (int count = Envelope.readCount(in, MAX_ANSWERS); count > 0; count--) {
      remember(
          in.readLong(),
          new Answer(in.readLong(), in.readLong(), in.readLong(), Envelope.readRelease(in)));
    }
  }
}
