package dev.holdfast.formats;

import dev.holdfast.formats.internal.AvroSchema;
import dev.holdfast.formats.internal.LocalDecoder;
import dev.holdfast.formats.internal.ProtobufParser;
import dev.holdfast.formats.internal.WriterSchema;
import dev.holdfast.serdes.RecordDecoder;
import java.util.List;

/**
 * The schema of a topic that has no registry. The topic's records may be bare, or in Confluent's
 * framing, whose schema id is then not checked. Immutable.
 *
 * <p>Each factory throws an {@link IllegalArgumentException} for a schema that cannot be used: one
 * that is invalid, larger than 2 MB, or nested too deeply.
 */
public final class LocalSchema {
  private final WriterSchema schema;

  private LocalSchema(WriterSchema schema) {
    this.schema = schema;
  }

  /**
   * An Avro schema. Records may also be in Avro's single-object encoding.
   *
   * @param schema the text of an .avsc file. It must be exactly the schema that the records were
   *     written with, since no schema resolution is done.
   * @throws IllegalArgumentException if the schema cannot be used
   */
  public static LocalSchema avro(String schema) {
    return new LocalSchema(AvroSchema.parse(List.of(schema)));
  }

  /**
   * A Protobuf message type from a descriptor set.
   *
   * @param descriptorSet what {@code protoc --include_imports --descriptor_set_out} writes
   * @param message the type's full name, or its simple name if no other type has that
   * @throws IllegalArgumentException if the set cannot be used, lacks a type that the message
   *     needs, or does not have exactly one message of that name
   */
  public static LocalSchema protobuf(byte[] descriptorSet, String message) {
    return new LocalSchema(ProtobufParser.ofDescriptorSet(descriptorSet, message));
  }

  /**
   * A Protobuf message type from the text of a .proto file.
   *
   * @param text the file's text. The message may use no imported types but Google's; for others,
   *     give a descriptor set.
   * @param message the type's full name, or its simple name if no other type has that
   * @throws IllegalArgumentException if the text cannot be used, lacks a type that the message
   *     needs, or does not have exactly one message of that name
   */
  public static LocalSchema protobuf(String text, String message) {
    return new LocalSchema(ProtobufParser.ofText(text, message));
  }

  /**
   * Returns a decoder that reads values by this schema. A value that is a JSON object with at least
   * one field is read as JSON, so that Holdfast's own producers can write to the topic.
   *
   * <p>Record keys are read as on a stream with no decoder, except that a key which seems to start
   * with a registry's schema id is rejected. For such keys, use {@link #decoder(LocalSchema)}.
   */
  public RecordDecoder decoder() {
    return new LocalDecoder(schema, null);
  }

  /**
   * Returns a decoder that reads values as {@link #decoder()} does, and record keys by the given
   * schema.
   */
  public RecordDecoder decoder(LocalSchema ofKeys) {
    return new LocalDecoder(schema, ofKeys.schema);
  }
}
