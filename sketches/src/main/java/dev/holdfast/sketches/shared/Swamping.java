package dev.holdfast.sketches.shared;

import dev.holdfast.sketches.Release;

/**
 * Tells when a private count is too uncertain to use. It reads the release alone, and so costs no
 * privacy.
 */
public final class Swamping {
  /** A count is swamped once its interval's half-width passes this share of the estimate. */
  private static final double MAX_SHARE = 0.25;

  /** An interval within this many keys still shows that a count is small. */
  private static final double SMALL_MARGIN = 5000;

  private Swamping() {}

  public static boolean isSwamped(Release release) {
    return release.estimate() < leastUsableCount(release.bias() + Release.Z * release.deviation());
  }

  /** The least count that an interval of this half-width does not swamp. */
  public static double leastUsableCount(double margin) {
    return margin <= SMALL_MARGIN ? 0 : margin / MAX_SHARE;
  }
}
