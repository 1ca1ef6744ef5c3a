package dev.holdfast.sketches.internal.turnstile;

import com.dynatrace.hash4j.hashing.Hasher64;
import com.dynatrace.hash4j.hashing.Hashing;
import dev.holdfast.sketches.Tracker;
import it.unimi.dsi.fastutil.HashCommon;
import java.io.DataInput;
import java.io.DataOutput;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/**
 * The bucketed AMS sketch: each key adds its value, with a random sign, to one random counter.
 *
 * <p>The built-in hash is quick, but some fixed sets of keys defeat it under every seed. So either
 * the keys must be secret fingerprints already, or the sketch must come from {@link #ofAnyKeys}.
 */
public final class Ams implements Tracker {
  /** Below this share of its peak, rounding may swamp the running sum, so it is recounted. */
  private static final double DEEP_FALL = 0x1p-24;

  private final double[] counters;
  private long seed;
  private @Nullable Hasher64 keyHash;
  private double squares;
  private double peak;

  public Ams(double deviation, long seed) {
    this.counters = new double[width(deviation)];
    this.seed = seed;
  }

  /** A sketch that first hashes each key under its seed. */
  public static Ams ofAnyKeys(double deviation, long seed) {
    Ams sketch = new Ams(deviation, seed);
    sketch.keyHash = sketch.newKeyHash();
    return sketch;
  }

  private Hasher64 newKeyHash() {
    return Hashing.polymurHash2_0(HashCommon.mix(seed), seed);
  }

  /** The variance of the estimate is at most 2 F2^2 / width. */
  static int width(double deviation) {
    return (int) Math.ceil(2 / (deviation * deviation));
  }

  @Override
  public void update(long key, double delta) {
    long hash =
        HashCommon.murmurHash3((keyHash == null ? key : keyHash.hashLongToLong(key)) ^ seed);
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
    // The test is negated so that NaN also causes a recount. An earlier overflow leaves the running
    // sum at NaN.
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
    keyHash = keyHash == null ? null : newKeyHash();
    in.readFully(bytes);
    ByteBuffer.wrap(bytes).asDoubleBuffer().get(counters);
    recount();
  }
}
