package dev.holdfast.formats.internal;

import dev.holdfast.serdes.shared.Frame;
import dev.holdfast.serdes.shared.Rejection;
import dev.holdfast.serdes.shared.Text;
import dev.holdfast.serdes.shared.tree.Wanted;
import java.io.EOFException;

/** The schema that some records were written with. Thread-safe. */
public interface WriterSchema {
  /** Its encoding and the name of its type, for people. */
  String describe();

  /** The type that a record names after its schema id, as Protobuf's message indexes do. */
  default WriterSchema typeOf(byte[] record, int afterId) {
    return this;
  }

  /**
   * Reads the wanted parts of what follows a record's schema id. If that is JSON, it is returned as
   * bytes.
   *
   * @throws Rejection if the record does not fit the schema
   */
  Object readFramed(byte[] record, int afterId, Wanted wanted);

  /** Reads a record of a topic with no registry, which may or may not have a {@link Frame}. */
  default Object read(byte[] record, Wanted wanted) {
    return readFramed(record, Frame.BYTES, wanted);
  }

  /** The rejection for bytes that could not be read by this schema. */
  default Rejection mismatch(Exception failure) {
    return failure instanceof Rejection own
        ? own
        : new Rejection(
            Rejection.Reason.MALFORMED,
            "the bytes are not "
                + describe()
                + ": "
                + (failure instanceof EOFException ? "they end too soon" : Text.cause(failure)));
  }
}
