package dev.holdfast.topology.internal.journal;

import dev.holdfast.sketches.shared.Envelope;
import dev.holdfast.sketches.shared.Format;
import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.util.NavigableMap;

/** Joins an entry's chunks into one stream, and frees each as it is read. */
final class ChunkReader extends InputStream {
  private final Format format;

  /** The format version of the chunks, or -1 until the first has been read. */
  int version;

  private final NavigableMap<Integer, Spill.Held> chunks;
  private final Spill spill;
  private ByteBuffer current = ByteBuffer.allocate(0);

  /** What the chunks opened so far take up in the changelog. */
  long weight;

  ChunkReader(Format format, int version, NavigableMap<Integer, Spill.Held> chunks, Spill spill) {
    this.spill = spill;
    this.format = format;
    this.version = version;
    this.chunks = chunks;
  }

  boolean hasMore() {
    while (!current.hasRemaining() && !chunks.isEmpty()) {
      byte[] chunk = spill.take(chunks.pollFirstEntry().getValue());
      version = version < 0 ? Envelope.versionOf(chunk) : version;
      current = ByteBuffer.wrap(Envelope.unwrap(format, chunk, this::body));
      weight += ChunkWriter.weightOf(chunk);
    }
    return current.hasRemaining();
  }

  private byte[] body(InputStream in, int chunkVersion) throws IOException {
    if (chunkVersion != version) {
      throw new IOException("its chunks differ in version");
    }
    return in.readAllBytes();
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
