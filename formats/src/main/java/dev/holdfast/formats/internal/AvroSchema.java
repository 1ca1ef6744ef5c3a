package dev.holdfast.formats.internal;

import dev.holdfast.serdes.shared.Frame;
import dev.holdfast.serdes.shared.Rejection;
import dev.holdfast.serdes.shared.Text;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.Arrays;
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
  private volatile byte @Nullable [] header;

  private AvroSchema(Schema schema) {
    this.schema = schema;
  }

  /**
   * The last text is the schema, and those before it define the types that it refers to.
   *
   * @throws IllegalArgumentException if it is not valid
   */
  public static AvroSchema parse(List<String> texts) {
    // What a writer has used must be read, even where a newer parser would refuse it.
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
  public byte[] framedToJson(byte[] record) {
    // Confluent's serializer writes plain bytes without their length.
    if (schema.getType() == Schema.Type.BYTES && schema.getProp("logicalType") == null) {
      return JsonOutput.of(
          this, json -> json.writeBinary(record, Frame.BYTES, record.length - Frame.BYTES));
    }
    return whole(record, Frame.BYTES);
  }

  /** A bare record can start as a frame or a header does, so it is read each way that it allows. */
  @Override
  public byte[] toJson(byte[] record) {
    if (record.length >= HEADER_BYTES
        && record[0] == (byte) 0xc3
        && Arrays.equals(record, 0, HEADER_BYTES, header(), 0, HEADER_BYTES)) {
      return whole(record, HEADER_BYTES);
    }
    int id = Frame.usualIdOf(record);
    byte[] framed = id > 0 ? orNull(record, Frame.BYTES) : null;
    if (framed == null) {
      return whole(record, 0);
    }
    if (orNull(record, 0) != null) {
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

  private byte @Nullable [] orNull(byte[] record, int offset) {
    try {
      return whole(record, offset);
    } catch (Rejection notSo) {
      return null;
    }
  }

  /** Avro has no tags, so bytes that are left over are the best sign of a wrong schema. */
  private byte[] whole(byte[] record, int offset) {
    AvroValues values = new AvroValues(record, offset);
    return JsonOutput.of(
        this,
        json -> {
          values.copy(schema, json);
          if (values.remaining() > 0) {
            throw new IOException(values.remaining() + " bytes are left over");
          }
        });
  }

  /** The next of several records in a row, as JSON. */
  public byte[] next(AvroValues values) {
    return JsonOutput.of(this, json -> values.copy(schema, json));
  }
}
