package dev.holdfast.formats.internal;

import dev.holdfast.serdes.shared.Frame;
import dev.holdfast.serdes.shared.Rejection;

/** The schema that some records were written with. Thread-safe. */
public interface WriterSchema {
  /** Its encoding and the name of its type, for people. */
  String describe();

  /** The one of its types that a framed record says it is. */
  default WriterSchema typeOf(byte[] record) {
    return this;
  }

  /**
   * What follows a record's {@link Frame}, as JSON.
   *
   * @throws Rejection if it does not fit the schema
   */
  byte[] framedToJson(byte[] record);

  /** The same for a record that names no schema, and so may or may not have a frame. */
  default byte[] toJson(byte[] record) {
    return framedToJson(record);
  }
}
