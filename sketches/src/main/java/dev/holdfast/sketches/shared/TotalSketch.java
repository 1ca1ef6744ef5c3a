package dev.holdfast.sketches.shared;

/** The sketch of a distinct count, a sum or another concave total. */
public interface TotalSketch extends ResettingSketch, ReleasingSketch {
  /**
   * Returns this sketch behind a buffer of updates. That is faster, and takes 2 kB more once the
   * sketch is large.
   */
  default TotalSketch batched() {
    return this;
  }

  /**
   * Hands over its release and its keys, for the {@link ClosedSketch} that takes its place.
   *
   * @param sign 1, or -1 for the debits of a signed sum
   */
  default void closeInto(Closing source, int sign) {
    throw new UnsupportedOperationException("only a total in a window can close");
  }
}
