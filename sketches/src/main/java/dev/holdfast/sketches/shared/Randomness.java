package dev.holdfast.sketches.shared;

import java.nio.ByteBuffer;
import java.security.GeneralSecurityException;
import java.security.SecureRandom;
import java.util.random.RandomGenerator;
import javax.crypto.Cipher;
import javax.crypto.ShortBufferException;
import javax.crypto.spec.IvParameterSpec;
import javax.crypto.spec.SecretKeySpec;

/** Coins and noise from AES in counter mode, so that seen outputs say nothing of the others. */
public final class Randomness implements RandomGenerator {
  private static final byte[] ZEROS = new byte[4096];

  private final Cipher cipher;
  private final ByteBuffer block = ByteBuffer.allocate(ZEROS.length).position(ZEROS.length);

  private Randomness(byte[] key) {
    try {
      cipher = Cipher.getInstance("AES/CTR/NoPadding");
      // A key serves one stream of randomness, so a fixed counter start is safe.
      cipher.init(
          Cipher.ENCRYPT_MODE, new SecretKeySpec(key, "AES"), new IvParameterSpec(new byte[16]));
    } catch (GeneralSecurityException e) {
      throw new IllegalStateException("this Java runtime has no AES", e);
    }
  }

  public static Randomness secure() {
    byte[] key = new byte[16];
    new SecureRandom().nextBytes(key);
    return new Randomness(key);
  }

  public static Randomness seeded(long seed) {
    return new Randomness(ByteBuffer.allocate(16).putLong(seed).array());
  }

  @Override
  public long nextLong() {
    if (!block.hasRemaining()) {
      try {
        cipher.update(ZEROS, 0, ZEROS.length, block.array());
      } catch (ShortBufferException e) {
        throw new AssertionError(e);
      }
      block.clear();
    }
    return block.getLong();
  }

  /** Uniform, and never 0 or 1. */
  public double nextOpenUnit() {
    return ((nextLong() >>> 12) + 0.5) * 0x1p-52;
  }

  public double nextLaplace(double scale) {
    return scale * nextExponential() * (nextBoolean() ? 1 : -1);
  }

  // The two below are spelled out so that a seed gives the same run on every Java version.

  @Override
  public double nextExponential() {
    return -Math.log(nextOpenUnit());
  }

  @Override
  public double nextGaussian() {
    return Math.sqrt(2 * nextExponential()) * Math.cos(2 * Math.PI * nextOpenUnit());
  }
}
