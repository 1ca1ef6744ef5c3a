package dev.holdfast.sketches.internal.privacy;

import java.io.DataInput;
import java.io.DataOutput;
import java.io.IOException;
import java.util.OptionalInt;

/** Net counts by key. The privacy argument compares a {@link KSet} with an exact dictionary. */
interface KeyCounts {
  void add(long id, long count);

  /** How many keys have a count other than zero, or nothing if that cannot be told. */
  OptionalInt size();

  void write(DataOutput out) throws IOException;

  void read(DataInput in, int version) throws IOException;
}
