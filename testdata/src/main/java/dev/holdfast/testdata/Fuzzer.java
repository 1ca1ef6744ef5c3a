package dev.holdfast.testdata;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.SplittableRandom;

/** Seeded damage to valid bytes. */
public final class Fuzzer {
  private static final byte[] SYNTAX = "{}[]\",:;\\.-+eE019\r\n\t\0\u007f".getBytes(UTF_8);

  private final SplittableRandom random;

  public Fuzzer(long seed) {
    random = new SplittableRandom(seed);
  }

  /** A copy with one to three changes. */
  public byte[] damage(byte[] valid) {
    byte[] bytes = valid.clone();
    for (int changes = 1 + random.nextInt(3); changes > 0 && bytes.length > 0; changes--) {
      // Half of the damage goes to the start, where the lengths and counts are.
      int at = random.nextInt(random.nextBoolean() ? bytes.length : Math.min(200, bytes.length));
      int length = random.nextInt(Math.min(24, bytes.length - at) + 1);
      switch (random.nextInt(6)) {
        case 0 -> bytes = splice(bytes, at, at + length);
        case 1 -> bytes = splice(bytes, at + length, at);
        case 2 -> bytes[at] = SYNTAX[random.nextInt(SYNTAX.length)];
        case 3 -> bytes[at] ^= (byte) (1 << random.nextInt(8));
        case 4 -> Arrays.fill(bytes, at, at + length / 4, (byte) '9');
        default -> bytes[at] = (byte) random.nextInt();
      }
    }
    return bytes;
  }

  /** The bytes up to one place, and then those from another: a cut or a repeat. */
  private static byte[] splice(byte[] bytes, int upTo, int from) {
    return ByteBuffer.allocate(upTo + bytes.length - from)
        .put(bytes, 0, upTo)
        .put(bytes, from, bytes.length - from)
        .array();
  }
}
