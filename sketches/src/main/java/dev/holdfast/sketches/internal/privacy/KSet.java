package dev.holdfast.sketches.internal.privacy;

import dev.holdfast.sketches.shared.Envelope;
import it.unimi.dsi.fastutil.ints.IntArrayList;
import java.io.DataInput;
import java.io.DataOutput;
import java.io.IOException;
import java.util.OptionalInt;
import java.util.stream.IntStream;
import java.util.stream.LongStream;

/**
 * Ganguly's k-set, the paper's KSET: a linear sketch that any number of keys may pass through. It
 * tells its exact size whenever the keys that remain are within its capacity. Each key is in one
 * cell of each row. Decoding peels: it finds a cell with one key, takes that key out of all rows,
 * and repeats.
 *
 * <pre>
 * cells in use (int) | cell index (int), count (long; in version 1, int), sum of ids (long), sum of checksums (long)...
 * </pre>
 */
final class KSet implements KeyCounts {
  static final long PRIME = (1L << 61) - 1;
  static final int BYTES_PER_CELL = 3 * Long.BYTES;

  /** The inverses of small counts, which most cells hold. An inverse is slow to work out. */
  private static final long[] INVERSES = LongStream.range(0, 256).map(KSet::inverse).toArray();

  private final int capacity;
  private final int rows;
  private final int width;
  private final CellHash hash;
  private long[] counts = {};

  /** For each cell, the sums of count * id and of count * checksum, modulo the prime. */
  private long[] sums = {};

  KSet(int capacity, int rows, CellHash hash) {
    this.capacity = capacity;
    this.rows = rows;
    this.width = KSetSizing.width(capacity);
    this.hash = hash;
  }

  @Override
  public void add(long id, long count) {
    allocate();
    long weight = Math.floorMod(count, PRIME);
    long ids = multiply(weight, id);
    long checksums = multiply(weight, hash.of(id).checksum());
    for (int row = 0; row < rows; row++) {
      int cell = hash.cell(row, width);
      counts[cell] += count;
      sums[2 * cell] = reduce(sums[2 * cell] + ids);
      sums[2 * cell + 1] = reduce(sums[2 * cell + 1] + checksums);
    }
  }

  private void allocate() {
    if (counts.length == 0) {
      counts = new long[rows * width];
      sums = new long[2 * rows * width];
    }
  }

  @Override
  public OptionalInt size() {
    KSet rest = new KSet(capacity, rows, hash);
    rest.counts = counts.clone();
    rest.sums = sums.clone();
    IntArrayList changed = new IntArrayList();
    int found = 0;
    for (int next = 0; next < counts.length || !changed.isEmpty(); ) {
      int cell = changed.isEmpty() ? next++ : changed.popInt();
      long id = rest.singleton(cell);
      if (id < 0) {
        continue;
      }
      // The paper adds this rule to Ganguly's k-set: past the capacity, decoding must always fail.
      if (++found > capacity) {
        return OptionalInt.empty();
      }
      rest.add(id, -rest.counts[cell]);
      for (int row = 0; row < rows; row++) {
        if (hash.cell(row, width) < next) {
          changed.push(hash.cell(row, width));
        }
      }
    }
    return rest.cellsInUse().findAny().isPresent() ? OptionalInt.empty() : OptionalInt.of(found);
  }

  /**
   * The singleton test: returns the id if the cell holds exactly one key, and otherwise -1. It uses
   * a checksum, since the paper's sum of squares can be fooled once counts may be negative.
   */
  private long singleton(int cell) {
    long count = counts[cell];
    if (count == 0) {
      return -1;
    }
    long weight = Math.floorMod(count, PRIME);
    long magnitude = Math.abs(count);
    long inverse = magnitude < INVERSES.length ? INVERSES[(int) magnitude] : inverse(magnitude);
    long id = multiply(sums[2 * cell], count > 0 ? inverse : PRIME - inverse);
    return multiply(weight, hash.of(id).checksum()) == sums[2 * cell + 1]
            && hash.cell(cell / width, width) == cell
        ? id
        : -1;
  }

  private IntStream cellsInUse() {
    return IntStream.range(0, counts.length)
        .filter(cell -> (counts[cell] | sums[2 * cell] | sums[2 * cell + 1]) != 0);
  }

  private static long reduce(long belowTwicePrime) {
    return belowTwicePrime >= PRIME ? belowTwicePrime - PRIME : belowTwicePrime;
  }

  /** 2^61 is 1 modulo the prime, so the product's upper bits are added to its lower. */
  private static long multiply(long a, long b) {
    long low = a * b;
    return reduce((low & PRIME) + ((low >>> 61) | (Math.multiplyHigh(a, b) << 3)));
  }

  /** The inverse modulo the prime, by Fermat's little theorem. */
  private static long inverse(long value) {
    long result = 1;
    for (long exponent = PRIME - 2, power = value;
        exponent > 0;
        exponent >>= 1, power = multiply(power, power)) {
      result = (exponent & 1) == 1 ? multiply(result, power) : result;
    }
    return result;
  }

  @Override
  public void write(DataOutput out) throws IOException {
    int[] cells = cellsInUse().toArray();
    out.writeInt(cells.length);
    for (int cell : cells) {
      out.writeInt(cell);
      out.writeLong(counts[cell]);
      out.writeLong(sums[2 * cell]);
      out.writeLong(sums[2 * cell + 1]);
    }
  }

  @Override
  public void read(DataInput in, int version) throws IOException {
    for (int left = Envelope.readCount(in, (long) rows * width); left > 0; left--) {
      allocate();
      int cell = Envelope.readCount(in, counts.length - 1);
      counts[cell] = version < 2 ? in.readInt() : in.readLong();
      sums[2 * cell] = in.readLong();
      sums[2 * cell + 1] = in.readLong();
    }
  }
}
