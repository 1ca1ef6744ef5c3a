package dev.holdfast.app.http;

import io.javalin.http.HttpStatus;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.SequenceInputStream;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;

/**
 * The memory that request bodies share. A body takes it as its bytes arrive, so a slow upload holds
 * no more than it has sent, whatever length it has declared.
 */
final class UploadSpace {
  static final int MAX_BODY_BYTES = 16 << 20;

  /** The first block of each body is free, so a small upload never waits. */
  private static final int BLOCK_BYTES = 64 << 10;

  private static final int WAIT_SECONDS = 10;

  private final Semaphore blocks = new Semaphore(2 * MAX_BODY_BYTES / BLOCK_BYTES);

  /**
   * Lets one body at a time keep reading when the blocks are used up. Otherwise several large
   * uploads could each hold some blocks, and all wait for more.
   */
  private final Semaphore overflow = new Semaphore(1, true);

  /**
   * A request body. It is read whole before any event is sent, so that a truncated or oversized
   * upload sends nothing.
   */
  final class Body implements AutoCloseable {
    private final List<InputStream> parts = new ArrayList<>();
    private int heldBlocks;
    private boolean overflows;

    void readFrom(InputStream in) throws IOException, InterruptedException {
      int length = 0;
      for (int first = in.read(); first >= 0; first = in.read()) {
        if (length == MAX_BODY_BYTES) {
          throw tooLarge();
        }
        if (length > 0) {
          reserveBlock();
        }
        byte[] block = new byte[BLOCK_BYTES];
        block[0] = (byte) first;
        int filled = 1 + in.readNBytes(block, 1, BLOCK_BYTES - 1);
        parts.add(new ByteArrayInputStream(block, 0, filled));
        length += filled;
      }
    }

    private void reserveBlock() throws InterruptedException {
      for (int waits = 0; !overflows; waits++) {
        if (blocks.tryAcquire()) {
          heldBlocks++;
          return;
        }
        if (waits == WAIT_SECONDS) {
          throw Problem.unavailable("too many large uploads are under way; nothing was sent");
        }
        overflows = overflow.tryAcquire(1, TimeUnit.SECONDS);
      }
    }

    InputStream content() {
      return new SequenceInputStream(Collections.enumeration(parts));
    }

    @Override
    public void close() {
      blocks.release(heldBlocks);
      overflow.release(overflows ? 1 : 0);
    }
  }

  Body newBody() {
    return new Body();
  }

  static Problem tooLarge() {
    return new Problem(
        HttpStatus.CONTENT_TOO_LARGE,
        "the body is past the limit of " + MAX_BODY_BYTES + " bytes; nothing was sent");
  }
}
