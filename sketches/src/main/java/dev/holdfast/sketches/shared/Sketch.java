package dev.holdfast.sketches.shared;

/** The state of one series on one shard. Callers validate what they pass in. */
public interface Sketch extends JournalEntry {
  /** Whether this much can be added without risk of overflow. */
  boolean accepts(double delta);

  /**
   * Adds to the key's value. The delta may be negative unless this is a {@code ResettingSketch}.
   */
  void increment(KeyHasher key, double delta);
}
