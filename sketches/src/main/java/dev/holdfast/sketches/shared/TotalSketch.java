package dev.holdfast.sketches.shared;

/** The sketch of a distinct count, a sum or another concave total. */
public interface TotalSketch extends ResettingSketch, ReleasingSketch {
  /** The same sketch behind a buffer of updates, which is faster and takes 2 kB more. */
  TotalSketch batched();
}
