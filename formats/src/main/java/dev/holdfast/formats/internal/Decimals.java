package dev.holdfast.formats.internal;

import java.io.IOException;
import java.math.BigDecimal;
import java.math.BigInteger;

/** Reads the decimals of Avro and Protobuf. */
final class Decimals {
  /** Far more than any database's decimals have. */
  private static final int MAX_BYTES = 400;

  private static final int MAX_SCALE = 1000;

  private Decimals() {}

  /** The decimal as text, which keeps all of its digits. */
  static String of(byte[] unscaled, long scale) throws IOException {
    if (unscaled.length > MAX_BYTES || scale < -MAX_SCALE || scale > MAX_SCALE) {
      throw new IOException("a decimal has about a thousand digits, or more");
    }
    return new BigDecimal(
            unscaled.length == 0 ? BigInteger.ZERO : new BigInteger(unscaled), (int) scale)
        .toPlainString();
  }
}
