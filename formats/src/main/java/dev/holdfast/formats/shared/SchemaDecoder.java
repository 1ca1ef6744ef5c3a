package dev.holdfast.formats.shared;

import dev.holdfast.serdes.shared.RawRecord;
import dev.holdfast.serdes.shared.input.TreeDecoder;
import java.util.Optional;

/** A decoder that can also say how a record is encoded. */
public interface SchemaDecoder extends TreeDecoder {
  /** The encoding of the record's key or value, for people. Empty if it is not decoded. */
  Optional<String> encodingOf(RawRecord record, boolean isKey);
}
