package dev.holdfast.serdes.shared.tree;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.holdfast.serdes.shared.ByteScan;

/**
 * Recent strings of up to eight bytes. Ops and labels repeat, so most need no new string and no new
 * hash code.
 */
public final class ShortTexts {
  private static final int LOG_SIZE = 8;

  /** Only one in this many cache misses is stored, so that texts which never repeat cost little. */
  private static final int KEPT_EVERY = 32;

  /**
   * Each cached text's bytes, packed into a long. A text that ends in a zero byte is never cached,
   * so the long also determines the length.
   */
  private final long[] bytes = new long[1 << LOG_SIZE];

  private final String[] texts = new String[1 << LOG_SIZE];
  private int misses;

  /** The text of these bytes, which are UTF-8. */
  public String of(byte[] record, int from, int length) {
    if (length == 0 || length > Long.BYTES || record[from + length - 1] == 0) {
      return new String(record, from, length, UTF_8);
    }
    long eight = ByteScan.eight(record, from) & ByteScan.lowBytes(length);
    int slot = (int) ((eight * 0x9e3779b97f4a7c15L) >>> (Long.SIZE - LOG_SIZE));
    if (bytes[slot] == eight) {
      return texts[slot];
    }
    String text = new String(record, from, length, UTF_8);
    if (misses++ % KEPT_EVERY == 0) {
      bytes[slot] = eight;
      texts[slot] = text;
    }
    return text;
  }
}
