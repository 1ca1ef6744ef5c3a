package dev.holdfast.sketches.internal.turnstile;

import dev.holdfast.sketches.internal.Key;
import dev.holdfast.sketches.internal.Sketch;
import java.util.function.Predicate;

/**
 * A sketch of a stream that adds and subtracts. Such a stream refuses resets before they get here.
 */
public abstract class TurnstileSketch implements Sketch {
  @Override
  public final void reset(Key key) {
    resetAll();
  }

  @Override
  public final void resetIf(Predicate<String> matches) {
    resetAll();
  }

  @Override
  public final void resetAll() {
    throw new UnsupportedOperationException(
        "a turnstile sketch does not know a key's value, so it cannot reset it");
  }
}
