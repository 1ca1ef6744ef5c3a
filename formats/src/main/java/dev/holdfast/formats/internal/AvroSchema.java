package dev.holdfast.formats.internal;

import dev.holdfast.serdes.shared.Frame;
import dev.holdfast.serdes.shared.Rejection;
import dev.holdfast.serdes.shared.Text;
import dev.holdfast.serdes.shared.tree.Wanted;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.Arrays;
import java.util.Base64;
import java.util.List;
import org.apache.avro.NameValidator;
import org.apache.avro.Schema;
import org.apache.avro.SchemaNormalization;
import org.jspecify.annotations.Nullable;

/** An Avro schema. */
public final class AvroSchema implements WriterSchema {
  /** Avro's single-object encoding: C3 01, and the schema's fingerprint. */
  private static final int HEADER_BYTES = 10;

  private final Schema schema;
  private final AvroType type;
  private volatile byte @Nullable [] header;

  private AvroSchema(Schema schema) {
    this.schema = schema;
    this.type = AvroType.of(schema);
  }

  /**
   * Parses a schema. The last text is the schema itself, and the texts before it define the types
   * that it refers to.
   *
   * @throws IllegalArgumentException if a text is not valid
   */
  public static AvroSchema parse(List<String> texts) {
    // Be lenient: a schema that a producer has used must be read, even if today's parser would
    // refuse it.
    Schema.Parser parser =
        new Schema.Parser(NameValidator.NO_VALIDATION).setValidateDefaults(false);
    try {
      List<Schema> parsed = texts.stream().map(SchemaLimits::checked).map(parser::parse).toList();
      return new AvroSchema(parsed.get(parsed.size() - 1));
    } catch (RuntimeException
        | StackOverflowError e) { // A flat schema can still chain thousands of types.
      throw new IllegalArgumentException("not a valid Avro schema: " + Text.cause(e), e);
    }
  }

  @Override
  public String describe() {
    return "Avro of the type " + Text.quote(schema.getFullName());
  }

  @Override
  public Object readFramed(byte[] record, int afterId, Wanted wanted) {
    // Confluent's serializer writes plain bytes without their length.
    if (schema.getType() == Schema.Type.BYTES && schema.getProp("logicalType") == null) {
      return Base64.getEncoder().encodeToString(Arrays.copyOfRange(record, afterId, record.length));
    }
    return whole(record, afterId, wanted);
  }

  /**
   * Reads a record that may be bare, framed, or in the single-object encoding. A bare record can
   * start with the same bytes as a frame, so such a record is tried both ways, and is rejected if
   * both fit.
   */
  @Override
  public Object read(byte[] record, Wanted wanted) {
    if (record.length >= HEADER_BYTES
        && record[0] == (byte) 0xc3
        && Arrays.equals(record, 0, HEADER_BYTES, header(), 0, HEADER_BYTES)) {
      return whole(record, HEADER_BYTES, wanted);
    }
    int id = Frame.usualIdOf(record);
    Object framed = id > 0 ? orNull(record, Frame.BYTES, wanted) : null;
    if (framed == null) {
      return whole(record, 0, wanted);
    }
    if (orNull(record, 0, wanted) != null) {
      throw new Rejection(
          Rejection.Reason.MALFORMED,
          "the bytes are " + describe() + " both as they stand and after a registry's id " + id);
    }
    return framed;
  }

  private byte[] header() {
    byte[] known = header;
    if (known == null) {
      known =
          ByteBuffer.allocate(HEADER_BYTES)
              .order(ByteOrder.LITTLE_ENDIAN)
              .put((byte) 0xc3)
              .put((byte) 1)
              .putLong(SchemaNormalization.parsingFingerprint64(schema))
              .array();
      header = known;
    }
    return known;
  }

  private @Nullable Object orNull(byte[] record, int offset, Wanted wanted) {
    try {
      return whole(record, offset, wanted);
    } catch (Rejection notSo) {
      return null;
    }
  }

  /** Refuses left-over bytes. Avro has no tags, so they are the best sign of a wrong schema. */
  private Object whole(byte[] record, int offset, Wanted wanted) {
    AvroReader reader = new AvroReader(record, offset);
    Object value = next(reader, wanted);
    if (reader.remaining() > 0) {
      throw mismatch(new IOException(reader.remaining() + " bytes are left over"));
    }
    return value;
  }

  /** The next of several records in a row. */
  public Object next(AvroReader reader, Wanted wanted) {
    try {
      return reader.next(type, wanted);
    } catch (IOException | RuntimeException e) {
      throw mismatch(e);
    }
  }
}
