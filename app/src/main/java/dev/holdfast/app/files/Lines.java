package dev.holdfast.app.files;

import dev.holdfast.serdes.shared.Limits;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStream;

/** Splits bytes into numbered lines, in bounded memory, and passes each on as soon as it ends. */
public final class Lines {
  /** Receives the lines that are not blank. */
  public interface Receiver {
    void line(long number, byte[] bytes) throws IOException;
  }

  private Lines() {}

  /** An overlong line is cut one byte past the record limit, so that the reader rejects it. */
  public static void read(InputStream in, Receiver receiver) throws IOException {
    byte[] buffer = new byte[1 << 16];
    ByteArrayOutputStream line = new ByteArrayOutputStream();
    long number = 0;
    byte previous = 0;
    for (int filled = in.read(buffer); filled >= 0; filled = in.read(buffer)) {
      int start = 0;
      for (int i = 0; i < filled; i++) {
        byte current = buffer[i];
        if (current == '\n' || current == '\r') {
          if (current == '\r' || previous != '\r') {
            append(line, buffer, start, i);
            emit(++number, line, receiver);
          }
          start = i + 1;
        }
        previous = current;
      }
      append(line, buffer, start, filled);
    }
    emit(++number, line, receiver);
  }

  private static void append(ByteArrayOutputStream line, byte[] buffer, int from, int to) {
    line.write(buffer, from, Math.min(to - from, Limits.RECORD_BYTES + 1 - line.size()));
  }

  private static void emit(long number, ByteArrayOutputStream line, Receiver receiver)
      throws IOException {
    byte[] bytes = line.toByteArray();
    line.reset();
    for (byte b : bytes) {
      if ((b != ' ' && b != '\t') || bytes.length > Limits.RECORD_BYTES) {
        receiver.line(number, bytes);
        return;
      }
    }
  }
}
