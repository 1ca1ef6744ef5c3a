package dev.holdfast.app.files;

import dev.holdfast.serdes.Event;
import dev.holdfast.serdes.shared.Rejection;
import dev.holdfast.topology.shared.Intake;
import org.jspecify.annotations.Nullable;

/**
 * One line or row of a file. Both methods throw a {@link Rejection} if it is not valid, and are
 * good only until the next record is read.
 */
public interface FileRecord {
  /** Receives each record, in order. */
  interface Receiver {
    void receive(long line, FileRecord record);
  }

  /** Null if it stands for no event. */
  @Nullable Event toEvent(Intake intake);

  /** The value to produce to the stream's topic. */
  byte[] toBytes();

  /** A line of JSON, which is already what the topic carries. */
  static FileRecord ofLine(byte[] line) {
    return new FileRecord() {
      @Override
      public @Nullable Event toEvent(Intake intake) {
        return intake.read(null, line);
      }

      @Override
      public byte[] toBytes() {
        return line;
      }
    };
  }
}
