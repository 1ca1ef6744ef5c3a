package dev.holdfast.sketches.internal.reach;

import dev.holdfast.sketches.internal.Randomness;
import java.io.DataInput;
import java.io.DataOutput;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.security.GeneralSecurityException;
import javax.crypto.Cipher;
import javax.crypto.ShortBufferException;
import javax.crypto.spec.SecretKeySpec;

/**
 * Gives each key a secret priority, uniform on the non-negative longs. Unlike the resettable
 * sketches' coins it must be the same every time, so it is a pseudorandom function: AES of the
 * key's fingerprint.
 */
public final class Priorities {
  private final byte[] secret = new byte[16];
  private final ByteBuffer input = ByteBuffer.allocate(16);
  private final ByteBuffer output = ByteBuffer.allocate(16);
  private Cipher cipher;
  private boolean cached;

  public Priorities(Randomness random) {
    random.nextBytes(secret);
    cipher = cipher(secret);
  }

  @SuppressWarnings("InsecureCryptoUsage") // One block as a pseudorandom function, not encryption.
  private static Cipher cipher(byte[] secret) {
    try {
      Cipher cipher = Cipher.getInstance("AES/ECB/NoPadding");
      cipher.init(Cipher.ENCRYPT_MODE, new SecretKeySpec(secret, "AES"));
      return cipher;
    } catch (GeneralSecurityException e) {
      throw new IllegalStateException("this Java runtime has no AES", e);
    }
  }

  /** Remembers the last key, which a reset asks for once in each segment. */
  public long of(long fingerprint) {
    if (!cached || input.getLong(0) != fingerprint) {
      try {
        cipher.update(input.putLong(0, fingerprint).array(), 0, 16, output.array());
      } catch (ShortBufferException e) {
        throw new AssertionError(e);
      }
      cached = true;
    }
    return output.getLong(0) >>> 1;
  }

  void write(DataOutput out) throws IOException {
    out.write(secret);
  }

  void read(DataInput in) throws IOException {
    in.readFully(secret);
    cipher = cipher(secret);
    cached = false;
  }
}
