package dev.holdfast.topology.internal.store;

import dev.holdfast.sketches.internal.Sealed;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.util.NavigableMap;

/** Joins an entry's chunks into one stream, and lets go of each as it is opened. */
final class ChunkReader extends InputStream {
  private final String format;
  private final NavigableMap<Integer, byte[]> chunks;
  private ByteBuffer current = ByteBuffer.allocate(0);

  /** What the chunks opened so far take up in the changelog. */
  long weight;

  ChunkReader(String format, NavigableMap<Integer, byte[]> chunks) {
    this.format = format;
    this.chunks = chunks;
  }

  boolean hasMore() {
    while (!current.hasRemaining() && !chunks.isEmpty()) {
      byte[] chunk = chunks.pollFirstEntry().getValue();
      current = ByteBuffer.wrap(Sealed.open(format, chunk, InputStream::readAllBytes));
      weight += Journal.weightOf(chunk);
    }
    return current.hasRemaining();
  }

  @Override
  public int read() {
    return hasMore() ? current.get() & 0xff : -1;
  }

  @Override
  public int read(byte[] into, int offset, int length) {
    if (!hasMore()) {
      return -1;
    }
    int count = Math.min(length, current.remaining());
    current.get(into, offset, count);
    return count;
  }
}
