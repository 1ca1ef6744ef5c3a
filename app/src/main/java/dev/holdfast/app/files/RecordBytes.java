package dev.holdfast.app.files;

import dev.holdfast.serdes.shared.Limits;
import java.util.Arrays;

/**
 * Gathers one record's bytes. It stops keeping them a little past the size limit, which is enough
 * for the record's reader to reject it.
 */
final class RecordBytes {
  /** The most that is added at once. */
  static final int RUN_BYTES = 1 << 16;

  /**
   * Leaves room to keep the whole run that crosses the limit, since a large batch is parsed again
   * from these bytes.
   */
  private static final int MAX_BYTES = Limits.RECORD_BYTES + 2 * RUN_BYTES;

  private byte[] bytes = new byte[1024];
  private int size;

  void add(int b) {
    if (makeRoom(1) == 1) {
      bytes[size++] = (byte) b;
    }
  }

  void add(byte[] from, int offset, int length) {
    int fits = makeRoom(length);
    System.arraycopy(from, offset, bytes, size, fits);
    size += fits;
  }

  private int makeRoom(int wanted) {
    int fits = Math.min(wanted, MAX_BYTES - size);
    if (size + fits > bytes.length) {
      bytes = Arrays.copyOf(bytes, 2 * (size + fits));
    }
    return fits;
  }

  int size() {
    return size;
  }

  /** The last byte that is not a space, or 0. */
  int last() {
    int at = size;
    while (at > 0 && (bytes[at - 1] == ' ' || bytes[at - 1] == '\t')) {
      at--;
    }
    return at == 0 ? 0 : bytes[at - 1];
  }

  byte[] copy() {
    return Arrays.copyOf(bytes, size);
  }

  /** Returns the bytes, and starts afresh. */
  byte[] take() {
    byte[] taken = copy();
    size = 0;
    return taken;
  }
}
