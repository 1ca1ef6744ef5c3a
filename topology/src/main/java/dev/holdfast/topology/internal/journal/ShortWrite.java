package dev.holdfast.topology.internal.journal;

import dev.holdfast.sketches.shared.JournalEntry;
import java.io.DataOutput;
import java.io.DataOutputStream;
import java.io.IOException;
import java.io.OutputStream;

/**
 * A buffer for one write of an entry. If the write is too long for a bundle, only its length is
 * kept.
 */
final class ShortWrite extends OutputStream {
  private final DataOutputStream data = new DataOutputStream(this);
  private final byte[] bytes;
  private long length;

  ShortWrite(int maxBytes) {
    bytes = new byte[maxBytes];
  }

  /** Replaces the buffer's content with a write of this entry. */
  ShortWrite of(JournalEntry entry, boolean whole) throws IOException {
    length = 0;
    entry.write(data, whole);
    return this;
  }

  long length() {
    return length;
  }

  void copyTo(DataOutput out) throws IOException {
    out.writeInt((int) length);
    out.write(bytes, 0, (int) length);
  }

  @Override
  public void write(int b) {
    if (length < bytes.length) {
      bytes[(int) length] = (byte) b;
    }
    length++;
  }

  @Override
  public void write(byte[] from, int offset, int count) {
    if (length + count <= bytes.length) {
      System.arraycopy(from, offset, bytes, (int) length, count);
    }
    length += count;
  }
}
