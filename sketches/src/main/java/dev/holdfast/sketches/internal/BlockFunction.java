package dev.holdfast.sketches.internal;

import dev.holdfast.sketches.shared.Randomness;
import java.io.DataInput;
import java.io.DataOutput;
import java.io.IOException;
import java.security.GeneralSecurityException;
import javax.crypto.Cipher;
import javax.crypto.ShortBufferException;
import javax.crypto.spec.SecretKeySpec;

/** A pseudorandom function on 16-byte blocks: AES under a secret that is part of the state. */
public final class BlockFunction {
  public static final int BYTES = 16;

  private final byte[] secret = new byte[BYTES];
  private Cipher cipher;

  public BlockFunction(Randomness random) {
    random.nextBytes(secret);
    cipher = cipher(secret);
  }

  @SuppressWarnings("InsecureCryptoUsage") // Blocks are hashed one by one, not encrypted.
  private static Cipher cipher(byte[] secret) {
    try {
      Cipher cipher = Cipher.getInstance("AES/ECB/NoPadding");
      cipher.init(Cipher.ENCRYPT_MODE, new SecretKeySpec(secret, "AES"));
      return cipher;
    } catch (GeneralSecurityException e) {
      throw new IllegalStateException("this Java runtime has no AES", e);
    }
  }

  /** Maps each block of the input to the same place in the output. */
  public void apply(byte[] input, byte[] output) {
    try {
      cipher.update(input, 0, input.length, output);
    } catch (ShortBufferException e) {
      throw new AssertionError(e);
    }
  }

  public void write(DataOutput out) throws IOException {
    out.write(secret);
  }

  public void read(DataInput in) throws IOException {
    in.readFully(secret);
    cipher = cipher(secret);
  }
}
