package dev.holdfast.sketches.internal.reach;

import dev.holdfast.sketches.ReachPlan;
import dev.holdfast.sketches.Release;
import dev.holdfast.sketches.internal.Format;
import dev.holdfast.sketches.internal.Randomness;
import dev.holdfast.sketches.internal.Sealed;
import dev.holdfast.sketches.internal.Stored;
import it.unimi.dsi.fastutil.longs.Long2ObjectLinkedOpenHashMap;
import it.unimi.dsi.fastutil.longs.LongArrayList;
import java.io.DataInput;
import java.io.DataOutput;
import java.io.IOException;
import java.util.List;

/**
 * What one shard keeps for a reach metric beside its segments: their secret, the charges, and
 * recent answers, so that a repeated query costs nothing.
 *
 * <pre>
 * secret (16 bytes) | {@link Charges} | count (int) | query, version, time, sequence (longs), release...
 * </pre>
 */
public final class Ledger implements Stored {
  private static final Format FORMAT = new Format("reach ledger", 1);

  private static final int REMEMBERED = 4096;

  /** A release, for the segments as they were at {@code version}. */
  public record Answer(long version, long time, long sequence, Release release) {}

  private final int capacity;
  private final Priorities priorities;
  private final ReachEstimator estimator;
  private Charges charges = new Charges();
  private final Long2ObjectLinkedOpenHashMap<Answer> answers = new Long2ObjectLinkedOpenHashMap<>();
  private final LongArrayList unsaved = new LongArrayList();
  private long sequence;
  private boolean dirty = true;

  public Ledger(ReachPlan plan, Randomness random) {
    capacity = plan.capacity();
    priorities = new Priorities(random);
    estimator = new ReachEstimator(plan.error(), random);
  }

  public BottomK newSegment(boolean keepsKeys) {
    return new BottomK(capacity, priorities, keepsKeys);
  }

  /**
   * Answers for the union.
   *
   * @param query a fingerprint of the segments' names
   */
  public Answer answer(long query, List<BottomK> segments, long now) {
    // Versions never fall, so their sum stands still just as long as each does.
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
    dirty = true;
    return fresh;
  }

  private void remember(long query, Answer answer) {
    sequence = Math.max(sequence, answer.sequence());
    answers.putAndMoveToLast(query, answer);
    if (answers.size() > REMEMBERED) {
      answers.removeFirst();
    }
  }

  /** Forgets what it knew, to read a whole write. Its segments go on using it. */
  public Ledger cleared() {
    charges = new Charges();
    answers.clear();
    return this;
  }

  @Override
  public boolean isDirty() {
    return dirty;
  }

  @Override
  public boolean needsWholeWrite() {
    return unsaved.size() > REMEMBERED;
  }

  @Override
  public void markStored() {
    charges.markStored();
    unsaved.clear();
    dirty = false;
  }

  @Override
  public Format format() {
    return FORMAT;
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
      Sealed.writeRelease(out, answer.release());
    }
  }

  @Override
  public void read(DataInput in, int version) throws IOException {
    priorities.read(in);
    charges.read(in);
    for (int count = Sealed.readCount(in, REMEMBERED); count > 0; count--) {
      remember(
          in.readLong(),
          new Answer(in.readLong(), in.readLong(), in.readLong(), Sealed.readRelease(in)));
    }
  }
}
