package dev.holdfast.app.files;

import java.io.IOException;
import java.io.InputStream;

/** Bytes with a little lookahead and a line count. It never waits for more than it is asked for. */
final class ByteSource {
  static final int END = -1;

  private static final boolean[] IS_SPECIAL = new boolean[256];

  static {
    "\"\\{}[]\n\r".chars().forEach(special -> IS_SPECIAL[special] = true);
  }

  private final InputStream in;
  private byte[] buffer = new byte[1 << 16];
  private int at;
  private int filled;
  private long line = 1;
  private boolean afterReturn;

  ByteSource(InputStream in) {
    this.in = in;
  }

  long line() {
    return line;
  }

  int peek() throws IOException {
    if (at == filled) {
      at = 0;
      filled = Math.max(0, in.read(buffer));
    }
    return at == filled ? END : buffer[at] & 0xff;
  }

  int next() throws IOException {
    int next = peek();
    if (next != END) {
      at++;
      line += next == '\r' || (next == '\n' && !afterReturn) ? 1 : 0;
      afterReturn = next == '\r';
    }
    return next;
  }

  /**
   * Copies bytes up to the next quote, bracket, backslash or line break, or to the end of what is
   * buffered.
   */
  void copyPlainRun(RecordBytes into) {
    int from = at;
    int end = Math.min(filled, at + RecordBytes.RUN_BYTES);
    while (at < end && !IS_SPECIAL[buffer[at] & 0xff]) {
      at++;
    }
    afterReturn &= at == from;
    into.add(buffer, from, at - from);
  }

  /** Pushes back the bytes from this index on, to be read next. They must hold no line break. */
  void unread(byte[] bytes, int from) {
    byte[] joined = new byte[Math.max(buffer.length, bytes.length - from + filled - at)];
    System.arraycopy(bytes, from, joined, 0, bytes.length - from);
    System.arraycopy(buffer, at, joined, bytes.length - from, filled - at);
    filled = bytes.length - from + filled - at;
    at = 0;
    buffer = joined;
  }

  /** Skips spaces and tabs, and returns the next byte without taking it. */
  int skipSpaces() throws IOException {
    while (peek() == ' ' || peek() == '\t') {
      next();
    }
    return peek();
  }

  /** Like {@link #skipSpaces}, but also skips line breaks. */
  int skipBlankSpace() throws IOException {
    while (isLineBreak(skipSpaces())) {
      next();
    }
    return peek();
  }

  static boolean isLineBreak(int b) {
    return b == '\n' || b == '\r';
  }
}
