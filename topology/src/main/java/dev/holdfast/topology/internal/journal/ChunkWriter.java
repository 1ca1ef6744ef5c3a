package dev.holdfast.topology.internal.journal;

import dev.holdfast.sketches.shared.Envelope;
import dev.holdfast.sketches.shared.Format;
import java.io.OutputStream;
import java.nio.ByteBuffer;
import java.util.function.Consumer;

/** Cuts one write into chunks and passes each on as it fills, so the write is never held whole. */
final class ChunkWriter extends OutputStream {
  /** A quarter of a broker's default limit on the size of a record. */
  static final int CHUNK_BYTES = 256 << 10;

  /** About what Kafka adds to a record. It is counted so that tiny writes add up to a rewrite. */
  private static final int RECORD_OVERHEAD = 64;

  /** Most writes are small, and a thread may have hundreds of tasks, so they share one buffer. */
  private static final ThreadLocal<ByteBuffer> BUFFERS =
      ThreadLocal.withInitial(() -> ByteBuffer.allocate(CHUNK_BYTES));

  private final Format format;
  private final ByteBuffer buffer = BUFFERS.get().clear();
  private final Consumer<byte[]> chunks;

  ChunkWriter(Format format, Consumer<byte[]> chunks) {
    this.format = format;
    this.chunks = chunks;
  }

  @Override
  public void write(int b) {
    if (!buffer.hasRemaining()) {
      finishChunk();
    }
    buffer.put((byte) b);
  }

  @Override
  public void write(byte[] bytes, int offset, int length) {
    for (int done = 0; done < length; ) {
      if (!buffer.hasRemaining()) {
        finishChunk();
      }
      int count = Math.min(length - done, buffer.remaining());
      buffer.put(bytes, offset + done, count);
      done += count;
    }
  }

  /** What the chunk takes up in the changelog. */
  static long weightOf(byte[] chunk) {
    return (long) chunk.length + RECORD_OVERHEAD;
  }

  void finishChunk() {
    chunks.accept(
        Envelope.wrap(
            format, out -> out.write(buffer.array(), buffer.arrayOffset(), buffer.position())));
    buffer.clear();
  }
}
