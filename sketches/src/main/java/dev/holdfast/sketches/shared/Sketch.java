package dev.holdfast.sketches.shared;

/** The state of one series on one shard. Callers validate what they pass in. */
public interface Sketch extends JournalEntry {
  /** Whether this much can be added without risk of overflow. */
  boolean accepts(double delta);

  /** Adds to the key's value. Only a turnstile sketch or a signed sum takes a negative delta. */
  void increment(KeyHasher key, double delta);
}
