package dev.holdfast.sketches.shared;

import dev.holdfast.sketches.Release;
import java.util.List;

/**
 * What one shard keeps for a reach metric beside its segments: their secret, the keys' charges, and
 * recent answers.
 *
 * @param <S> the sketch of one segment
 */
public interface ReachLedger<S extends ResettingSketch> extends JournalEntry {
  /** A release, for the segments as they were at {@code version}. */
  record Answer(long version, long time, long sequence, Release release) {}

  S newSegment(boolean keepsKeys);

  /**
   * Estimates the union and charges its keys. Repeating a query on unchanged segments is free.
   *
   * @param query a fingerprint of the segments' names
   */
  Answer answer(long query, List<S> segments, long now);

  /** Forgets the charges and answers, before a whole write is read. The segments stay usable. */
  void clear();
}
