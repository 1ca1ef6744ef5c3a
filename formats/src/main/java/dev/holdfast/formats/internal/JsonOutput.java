package dev.holdfast.formats.internal;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonGenerator;
import com.fasterxml.jackson.core.StreamWriteConstraints;
import com.fasterxml.jackson.core.exc.StreamConstraintsException;
import dev.holdfast.serdes.shared.Limits;
import dev.holdfast.serdes.shared.Rejection;
import dev.holdfast.serdes.shared.Text;
import java.io.ByteArrayOutputStream;
import java.io.EOFException;
import java.io.IOException;
import java.math.BigDecimal;
import java.math.BigInteger;

/** Writes one record's JSON, within the limits on its size and nesting. */
final class JsonOutput {
  /** Far more than any database's decimals have. */
  private static final int MAX_DECIMAL_BYTES = 400;

  private static final int MAX_SCALE = 1000;

  private static final JsonFactory FACTORY =
      JsonFactory.builder()
          .streamWriteConstraints(
              StreamWriteConstraints.builder().maxNestingDepth(Limits.NESTING).build())
          .build();

  /** Reads a record, and writes its JSON. */
  interface Writer {
    void write(JsonGenerator json) throws IOException;
  }

  private JsonOutput() {}

  /** The schema's description goes into the rejection for bytes that do not fit it. */
  static byte[] of(WriterSchema schema, Writer writer) {
    BoundedBytes bytes = new BoundedBytes();
    try (JsonGenerator json = FACTORY.createGenerator(bytes)) {
      json.disable(JsonGenerator.Feature.AUTO_CLOSE_JSON_CONTENT);
      writer.write(json);
    } catch (StreamConstraintsException e) {
      throw Limits.exceeded("the record's nesting", Limits.NESTING, "levels");
    } catch (Rejection e) {
      throw e;
    } catch (IOException | RuntimeException e) {
      throw new Rejection(
          Rejection.Reason.MALFORMED,
          "the bytes are not "
              + schema.describe()
              + ": "
              + (e instanceof EOFException ? "they end too soon" : Text.cause(e)));
    }
    return bytes.toByteArray();
  }

  /** As text, which keeps all of its digits. */
  static String decimal(byte[] unscaled, int scale) throws IOException {
    if (unscaled.length > MAX_DECIMAL_BYTES || scale < -MAX_SCALE || scale > MAX_SCALE) {
      throw new IOException("a decimal has about a thousand digits, or more");
    }
    return new BigDecimal(unscaled.length == 0 ? BigInteger.ZERO : new BigInteger(unscaled), scale)
        .toPlainString();
  }

  /** A few bytes can claim a billion nulls. */
  private static final class BoundedBytes extends ByteArrayOutputStream {
    @Override
    public synchronized void write(byte[] bytes, int offset, int length) {
      if (count + length > Limits.DECODED_BYTES) {
        throw Limits.exceeded("the record, as JSON,", Limits.DECODED_BYTES, "bytes");
      }
      super.write(bytes, offset, length);
    }
  }
}
