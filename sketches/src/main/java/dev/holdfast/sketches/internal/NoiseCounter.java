package dev.holdfast.sketches.internal;

import java.io.DataInput;
import java.io.DataOutput;
import java.io.IOException;

/**
 * The noise of a continual counting mechanism. It turns one independent draw per tick into the
 * noise on the running count.
 */
public interface NoiseCounter {
  /** Takes the next draw, and returns the noise to add to the true count. */
  double tick(double draw);

  /** The variance of the latest noise, as a multiple of one draw's variance. */
  double variance();

  void write(DataOutput out) throws IOException;

  void read(DataInput in) throws IOException;
}
