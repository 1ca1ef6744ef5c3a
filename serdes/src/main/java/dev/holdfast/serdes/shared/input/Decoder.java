package dev.holdfast.serdes.shared.input;

import dev.holdfast.serdes.shared.Rejection;

/** Reads one encoding. It knows where the wanted fields are, but not what they mean. */
interface Decoder {
  /**
   * Puts the fields that it finds into the row.
   *
   * @throws Rejection if the bytes are not in this encoding
   */
  void decode(byte[] bytes, Row row);
}
