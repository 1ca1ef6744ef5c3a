package dev.holdfast.sketches.internal;

import dev.holdfast.sketches.Release;
import java.util.function.Predicate;

/** One series on one shard, as the service drives it. Callers validate what they pass in. */
public interface Sketch extends Stored {
  /** Whether this much can be added without risk of overflow. */
  boolean accepts(double delta);

  void increment(Key key, double delta);

  void reset(Key key);

  void resetIf(Predicate<String> matches);

  void resetAll();

  default void set(Key key, double value) {
    reset(key);
    increment(key, value);
  }

  /** Whether a release may differ from the last. It must depend on public data alone. */
  boolean hasNews();

  Release release();
}
