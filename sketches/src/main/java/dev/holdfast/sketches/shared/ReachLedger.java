package dev.holdfast.sketches.shared;

import dev.holdfast.sketches.Release;
import java.util.List;
import java.util.function.Supplier;
import java.util.stream.Stream;

/**
 * What one shard keeps for one window of a reach metric, apart from the segments: the secret behind
 * their priorities, the keys' charges, and recent answers. A ledger accepts only segments from its
 * own {@link #newSegment}.
 */
public interface ReachLedger extends JournalEntry {
  /** A release, for the segments as they were at {@code version}. */
  record Answer(long version, long time, long sequence, Release release) {}

  ResettingSketch newSegment(boolean keepsKeys);

  /**
   * Estimates the union and charges its keys, unless the query's last answer still holds.
   *
   * @param query a fingerprint of the segments' names
   */
  Answer answer(long query, List<? extends ResettingSketch> segments, long now);

  /** Erases the keys that were reset, and keeps only their charges. Call it before a write. */
  void eraseResetKeys(Supplier<Stream<? extends ResettingSketch>> segments);

  /** About how much heap the ledger takes. It depends on the samples, so must not be shown. */
  long bytes();

  /** Forgets the charges and answers, before a whole write is read. The segments stay usable. */
  void clear();
}
