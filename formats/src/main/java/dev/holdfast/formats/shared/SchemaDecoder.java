package dev.holdfast.formats.shared;

import dev.holdfast.serdes.RecordDecoder;
import java.util.Optional;

/** A decoder that can also say how a record is encoded. */
public interface SchemaDecoder extends RecordDecoder {
  /** For people. Empty if the bytes are left as they are. */
  Optional<String> encodingOf(byte[] bytes, boolean isKey);
}
