package dev.holdfast.sketches.internal.reach;

import dev.holdfast.sketches.internal.BlockFunction;
import dev.holdfast.sketches.shared.Randomness;
import java.io.DataInput;
import java.io.DataOutput;
import java.io.IOException;
import java.nio.ByteBuffer;

/**
 * Gives each key a secret priority, uniform on the non-negative longs. A key's priority must be the
 * same every time, unlike the coins of the resettable sketches. So it is a pseudorandom function of
 * the key.
 */
public final class Priorities {
  private final BlockFunction function;
  private final ByteBuffer input = ByteBuffer.allocate(BlockFunction.BYTES);
  private final ByteBuffer output = ByteBuffer.allocate(BlockFunction.BYTES);
  private boolean cached;

  public Priorities(Randomness random) {
    function = new BlockFunction(random);
  }

  /** Caches the last key, since a reset asks for the same key once in each segment. */
  public long of(long fingerprint) {
    if (!cached || input.getLong(0) != fingerprint) {
      function.apply(input.putLong(0, fingerprint).array(), output.array());
      cached = true;
    }
    return output.getLong(0) >>> 1;
  }

  void write(DataOutput out) throws IOException {
    function.write(out);
  }

  void read(DataInput in) throws IOException {
    function.read(in);
    cached = false;
  }
}
