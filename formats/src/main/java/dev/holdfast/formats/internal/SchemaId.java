package dev.holdfast.formats.internal;

import dev.holdfast.serdes.shared.Frame;
import dev.holdfast.serdes.shared.Rejection;
import java.nio.ByteBuffer;
import java.util.UUID;
import org.jspecify.annotations.Nullable;

/** How a record names its schema: by a number or, in a header, by a GUID. */
record SchemaId(int number, @Nullable UUID guid) {
  private static final int GUID_END = 17;

  /** Reads the start of a header, or throws a {@link Rejection}. */
  static SchemaId inHeader(byte[] header) {
    if (header.length >= GUID_END && header[0] == 1) {
      ByteBuffer bytes = ByteBuffer.wrap(header);
      return new SchemaId(0, new UUID(bytes.getLong(1), bytes.getLong(1 + Long.BYTES)));
    }
    if (Frame.idOf(header) == 0) {
      throw new Rejection(Rejection.Reason.MALFORMED, "the header with the schema id holds none");
    }
    return new SchemaId(Frame.idOf(header), null);
  }

  /** How many bytes the id takes in a record, with its leading magic byte. */
  int length() {
    return guid == null ? Frame.BYTES : GUID_END;
  }

  /** The schema's path in the registry's API. */
  String path() {
    return (guid == null ? "/schemas/ids/" : "/schemas/guids/") + this;
  }

  @Override
  public String toString() {
    return guid == null ? Integer.toString(number) : guid.toString();
  }
}
