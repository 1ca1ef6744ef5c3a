package dev.holdfast.sketches.internal.privacy;

import dev.holdfast.sketches.internal.BlockFunction;
import dev.holdfast.sketches.shared.Randomness;
import java.nio.ByteBuffer;

/** Derives a key's level, checksum and cells, with AES under a secret, for one key at a time. */
final class CellHash {
  static final int MAX_ROWS = 12;

  private static final int BYTES = 2 * Long.BYTES + MAX_ROWS * Integer.BYTES;

  final BlockFunction function;
  private final ByteBuffer input = ByteBuffer.allocate(BYTES);
  private final ByteBuffer output = ByteBuffer.allocate(BYTES);

  CellHash(Randomness random) {
    function = new BlockFunction(random);
  }

  CellHash of(long id) {
    for (int block = 0; block < BYTES; block += BlockFunction.BYTES) {
      input.putLong(block, id).putLong(block + Long.BYTES, block);
    }
    function.apply(input.array(), output.array());
    return this;
  }

  long checksum() {
    return Long.remainderUnsigned(output.getLong(0), KSet.PRIME);
  }

  /** Level i with probability 4^-i, for i from 1 up; 0 for a key that is in none of those. */
  int level() {
    int zeros = Long.numberOfLeadingZeros(output.getLong(Long.BYTES));
    // Exactly 2i - 1 leading zeros has the probability 2^-2i.
    return zeros % 2 == 1 ? (zeros + 1) / 2 : 0;
  }

  int cell(int row, int width) {
    return row * width
        + (int)
            ((Integer.toUnsignedLong(output.getInt(2 * Long.BYTES + row * Integer.BYTES)) * width)
                >>> Integer.SIZE);
  }
}
