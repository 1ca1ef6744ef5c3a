package dev.holdfast.app.files;

import dev.holdfast.serdes.shared.Rejection;
import dev.holdfast.serdes.shared.input.Piece;

/** One event of a file. It is good only until the next record is read. */
public interface FileRecord {
  /** Receives each record, in order. */
  interface Receiver {
    void receive(long line, FileRecord record);
  }

  /**
   * The event, decoded.
   *
   * @param isToSend whether the event must keep all that the file says of it, and not only what the
   *     metrics read
   * @throws Rejection if that part of the file holds no event
   */
  Piece piece(boolean isToSend);

  static FileRecord of(Piece piece) {
    return isToSend -> piece;
  }

  /** A part of the file that holds no record that could be read. */
  static FileRecord unreadable(Rejection rejection) {
    return isToSend -> {
      throw rejection;
    };
  }
}
