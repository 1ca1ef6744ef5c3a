package dev.holdfast.formats;

import dev.holdfast.formats.internal.AvroSchema;
import dev.holdfast.formats.internal.LocalDecoder;
import dev.holdfast.formats.internal.ProtobufParser;
import dev.holdfast.formats.internal.WriterSchema;
import dev.holdfast.serdes.RecordDecoder;
import java.util.List;

/**
 * The schema of a topic that has no registry. Its records may be bare or in Confluent's framing,
 * whose id is then not checked. Immutable.
 *
 * <p>Each factory throws an {@link IllegalArgumentException} for a schema that cannot be used.
 */
public final class LocalSchema {
  private final WriterSchema schema;

  private LocalSchema(WriterSchema schema) {
    this.schema = schema;
  }

  /** The text of an .avsc file. It must be the very schema that the records were written with. */
  public static LocalSchema avro(String schema) {
    return new LocalSchema(AvroSchema.parse(List.of(schema)));
  }

  /** A message in what {@code protoc --include_imports --descriptor_set_out} writes. */
  public static LocalSchema protobuf(byte[] descriptorSet, String message) {
    return new LocalSchema(ProtobufParser.ofDescriptorSet(descriptorSet, message));
  }

  /** A message in the text of a .proto file that imports no types but Google's. */
  public static LocalSchema protobuf(String text, String message) {
    return new LocalSchema(ProtobufParser.ofText(text, message));
  }

  /** A decoder of values. Keys are read as on any other stream. */
  public RecordDecoder decoder() {
    return new LocalDecoder(schema, null);
  }

  /** A decoder of values, and of keys that have the given schema. */
  public RecordDecoder decoder(LocalSchema ofKeys) {
    return new LocalDecoder(schema, ofKeys.schema);
  }
}
