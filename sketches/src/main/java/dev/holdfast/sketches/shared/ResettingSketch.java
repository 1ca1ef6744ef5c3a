package dev.holdfast.sketches.shared;

import java.util.function.LongConsumer;
import java.util.function.Predicate;

/** A sketch that can forget a key, but cannot subtract from it. */
public interface ResettingSketch extends Sketch {
  void reset(KeyHasher key);

  /** Resets the matching keys. The sketch must keep its keys' text. */
  void resetIf(Predicate<String> matches);

  void resetAll();

  default void set(KeyHasher key, double value) {
    reset(key);
    increment(key, value);
  }

  /** Also notes the change's place in its source, for {@link #resetBefore}. */
  default void set(KeyHasher key, double value, long stamp) {
    set(key, value);
  }

  /**
   * Resets the keys that have a lower stamp, or none. Returns false, with no change, if this kind
   * keeps no stamps.
   */
  default boolean resetBefore(long stamp) {
    return false;
  }

  /**
   * Whether the sketch holds every live key. Its content then follows from the input, and is no
   * secret.
   */
  boolean isExact();

  /** Whether it is exact, and small enough that a list of its keys would fit its memory budget. */
  default boolean canBeListed() {
    return isExact();
  }

  /**
   * The number that the key is held under, which is the same in all sketches of a metric's window.
   */
  long idOf(KeyHasher key);

  /** Whether a key has another id in each window. */
  default boolean hasIdsByWindow() {
    return false;
  }

  /** Whether the sketch is exact and holds the key. A sample answers false for every key. */
  boolean isKnownToHold(KeyHasher key);

  /**
   * Like {@link #isKnownToHold}, but true for any held key with the same id. A sketch may tell two
   * keys apart although they share an id.
   */
  default boolean isKnownToHoldIdOf(KeyHasher key) {
    return isKnownToHold(key);
  }

  /** How many keys the sketch is known to hold. That is 0 for a sample. */
  long knownKeys();

  /** Passes on the id of each key that the sketch is known to hold. */
  void forEachKnownId(LongConsumer action);
}
