package dev.holdfast.sketches.internal.turnstile;

import dev.holdfast.sketches.Tracker;
import it.unimi.dsi.fastutil.HashCommon;
import java.io.DataInput;
import java.io.DataOutput;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.Arrays;

/** The bucketed AMS sketch: each key adds itself, with a random sign, to one random counter. */
public final class Ams implements Tracker {
  /** After such a fall, rounding may have swamped the running sum. */
  private static final double DEEP_FALL = 0x1p-24;

  private final double[] counters;
  private long seed;
  private double squares;
  private double peak;

  public Ams(double deviation, long seed) {
    this.counters = new double[width(deviation)];
    this.seed = seed;
  }

  /** The variance of the estimate is at most 2 F2^2 / width. */
  static int width(double deviation) {
    return (int) Math.ceil(2 / (deviation * deviation));
  }

  @Override
  public void update(long key, double delta) {
    long hash = HashCommon.murmurHash3(key ^ seed);
    int bucket = (int) (((hash >>> 32) * counters.length) >>> 32);
    double signed = Double.longBitsToDouble(Double.doubleToRawLongBits(delta) ^ (hash << 63));
    double before = counters[bucket];
    counters[bucket] = before + signed;
    squares += signed * (2 * before + signed);
    if (squares > peak) {
      peak = squares;
    }
  }

  @Override
  public double estimate() {
    // Written so that it also holds for NaN, which an overflow that has passed leaves behind.
    if (!(squares >= peak * DEEP_FALL)) {
      recount();
    }
    return squares;
  }

  private void recount() {
    squares = Arrays.stream(counters).map(counter -> counter * counter).sum();
    peak = squares;
  }

  void write(DataOutput out) throws IOException {
    ByteBuffer bytes = ByteBuffer.allocate(Double.BYTES * counters.length);
    bytes.asDoubleBuffer().put(counters);
    out.writeLong(seed);
    out.write(bytes.array());
  }

  void read(DataInput in) throws IOException {
    byte[] bytes = new byte[Double.BYTES * counters.length];
    seed = in.readLong();
    in.readFully(bytes);
    ByteBuffer.wrap(bytes).asDoubleBuffer().get(counters);
    recount();
  }
}
