package dev.holdfast.sketches.shared;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.dynatrace.hash4j.hashing.Hasher64;
import com.dynatrace.hash4j.hashing.Hashing;
import java.io.DataInput;
import java.io.DataOutput;
import java.io.IOException;

/**
 * Hashes a key to its 64-bit fingerprint, and holds both until the next key. So a key is hashed
 * once for all sketches.
 *
 * <p>PolymurHash has a proven collision bound under a secret seed, which faster hashes lack.
 */
public final class KeyHasher {
  private final long tweak;
  private final long seed;
  private final Hasher64 hasher;
  private byte[] bytes = {};
  private long fingerprint;

  /** A hasher with a new secret. */
  public KeyHasher(Randomness random) {
    this(random.nextLong(), random.nextLong());
  }

  private KeyHasher(long tweak, long seed) {
    this.tweak = tweak;
    this.seed = seed;
    this.hasher = Hashing.polymurHash2_0(tweak, seed);
  }

  /** A hasher with the secret that {@link #write} stored. */
  public static KeyHasher read(DataInput in) throws IOException {
    return new KeyHasher(in.readLong(), in.readLong());
  }

  public void write(DataOutput out) throws IOException {
    out.writeLong(tweak);
    out.writeLong(seed);
  }

  public KeyHasher of(String key) {
    return of(key.getBytes(UTF_8));
  }

  public KeyHasher of(byte[] key) {
    bytes = key;
    fingerprint = hasher.hashBytesToLong(key);
    return this;
  }

  /** For a key that was hashed earlier, where no text is kept. */
  public KeyHasher of(long fingerprint) {
    this.fingerprint = fingerprint;
    return this;
  }

  public long fingerprint() {
    return fingerprint;
  }

  public String text() {
    return new String(bytes, UTF_8);
  }

  public byte[] copyOfText() {
    return bytes.clone();
  }
}
