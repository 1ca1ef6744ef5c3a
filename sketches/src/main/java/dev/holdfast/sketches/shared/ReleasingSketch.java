package dev.holdfast.sketches.shared;

import dev.holdfast.sketches.Release;
import java.util.Map;

/** A sketch that has one value to publish. */
public interface ReleasingSketch extends Sketch {
  /** Whether a release may differ from the last one. This must depend only on public data. */
  boolean needsRelease();

  /**
   * Releases the value. While {@link #needsRelease} is false, this must repeat the last release, or
   * readers could average the noise away.
   */
  Release release();

  /** The keys that it publishes beside its value, heaviest first. */
  default Map<String, Release> releaseKeys() {
    return Map.of();
  }
}
