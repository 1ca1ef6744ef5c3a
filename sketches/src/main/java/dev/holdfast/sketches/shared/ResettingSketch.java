package dev.holdfast.sketches.shared;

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
}
