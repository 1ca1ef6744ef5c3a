package dev.holdfast.topology.internal.journal;

import static java.util.Objects.requireNonNull;

import dev.holdfast.topology.internal.memory.Heap;
import it.unimi.dsi.fastutil.longs.LongArrayList;
import java.io.EOFException;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.StandardOpenOption;
import java.util.HashMap;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Holds the changelog records that a restore or a standby has read but not applied. They stay on
 * the heap while there is room, and otherwise go to a temporary file. Where the system allows it,
 * the file is unlinked as soon as it is open, so a crash leaves nothing behind.
 */
final class Spill implements AutoCloseable {
  private static final Logger LOG = LoggerFactory.getLogger(Spill.class);

  /** A smaller record stays on the heap, since its place in the file would take nearly as much. */
  private static final int MIN_BYTES = 256;

  /** A record's value, or else its place in the file. */
  @SuppressWarnings("ArrayRecordComponent") // It is never compared.
  record Held(byte @Nullable [] bytes, long position, int length) {}

  private final Heap heap;
  private long heapBytes;
  private @Nullable FileChannel file;
  private boolean hasFailed;
  private long end;
  private int inFile;

  /** The free places in the file, by their size, which is a power of two. */
  private final Map<Integer, LongArrayList> free = new HashMap<>();

  Spill(Heap heap) {
    this.heap = heap;
  }

  Held hold(byte[] value) {
    if (value.length >= MIN_BYTES && !hasFailed && !heap.hasRoomToRestore()) {
      try {
        return write(value);
      } catch (IOException e) {
        hasFailed = true;
        LOG.warn("A restore is short of heap, and cannot use a temporary file: {}", e.toString());
      }
    }
    count(value.length);
    return new Held(value, 0, value.length);
  }

  private void count(long bytes) {
    heapBytes += bytes;
    heap.restoring().addAndGet(bytes);
  }

  private Held write(byte[] value) throws IOException {
    if (file == null) {
      file =
          FileChannel.open(
              Files.createTempFile("holdfast-restore", null),
              StandardOpenOption.READ,
              StandardOpenOption.WRITE,
              StandardOpenOption.DELETE_ON_CLOSE);
    }
    LongArrayList places = placesFor(value.length);
    if (places.isEmpty()) {
      places.add(end);
      end += sizeFor(value.length);
    }
    long position = places.popLong();
    for (ByteBuffer rest = ByteBuffer.wrap(value); rest.hasRemaining(); ) {
      file.write(rest, position + rest.position());
    }
    inFile++;
    return new Held(null, position, value.length);
  }

  private static int sizeFor(int length) {
    return Integer.highestOneBit(2 * length - 1);
  }

  private LongArrayList placesFor(int length) {
    return free.computeIfAbsent(sizeFor(length), absent -> new LongArrayList());
  }

  /** Returns the value, and lets go of it. */
  byte[] take(Held held) {
    byte[] value = held.bytes != null ? held.bytes : read(held);
    discard(held);
    return value;
  }

  private byte[] read(Held held) {
    ByteBuffer value = ByteBuffer.allocate(held.length);
    try {
      while (value.hasRemaining()) {
        if (requireNonNull(file).read(value, held.position + value.position()) < 0) {
          throw new EOFException("the temporary file of a restore ends early");
        }
      }
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    return value.array();
  }

  void discard(@Nullable Held held) {
    if (held == null) {
      return;
    }
    if (held.bytes != null) {
      count(-held.length);
    } else if (--inFile > 0) {
      placesFor(held.length).add(held.position);
    } else {
      closeFile();
    }
  }

  private void closeFile() {
    try {
      if (file != null) {
        file.close();
      }
    } catch (IOException e) {
      LOG.warn("Could not close the temporary file of a restore: {}", e.toString());
    }
    file = null;
    end = 0;
    free.clear();
  }

  @Override
  public void close() {
    count(-heapBytes);
    closeFile();
  }
}
