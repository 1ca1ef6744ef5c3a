package dev.holdfast.sketches.shared;

/** The state of one series on one shard. Callers validate what they pass in. */
public interface Sketch extends JournalEntry {
  /** Whether this much can be added without risk of overflow. */
  boolean accepts(double delta);

  /** Adds to the key's value. Only a turnstile sketch or a signed sum takes a negative delta. */
  void increment(KeyHasher key, double delta);

  /**
   * About how much heap it takes. A sketch that samples gives its planned size, so the figure shows
   * nothing of the sample.
   */
  long bytes();

  /** Whether it is known to hold nothing, so that a new sketch could take its place. */
  default boolean isEmpty() {
    return false;
  }

  /** Whether it has reached its planned size, so that more keys take no more heap. */
  boolean isFull();

  /**
   * Frees at least a quarter of the sketch's heap, at the cost of precision if need be. Returns
   * false if the sketch cannot shrink.
   */
  default boolean shrink() {
    return false;
  }
}
