package dev.holdfast.formats.shared.files;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.holdfast.formats.internal.AvroReader;
import dev.holdfast.formats.internal.AvroSchema;
import dev.holdfast.formats.internal.SchemaLimits;
import dev.holdfast.serdes.shared.Limits;
import dev.holdfast.serdes.shared.Text;
import dev.holdfast.serdes.shared.tree.Wanted;
import java.io.BufferedInputStream;
import java.io.ByteArrayInputStream;
import java.io.EOFException;
import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.zip.CRC32;
import java.util.zip.Inflater;
import java.util.zip.InflaterInputStream;
import org.apache.avro.file.DataFileConstants;
import org.apache.avro.io.BinaryDecoder;
import org.apache.avro.io.DecoderFactory;
import org.apache.commons.compress.compressors.bzip2.BZip2CompressorInputStream;
import org.apache.commons.compress.compressors.snappy.SnappyCompressorInputStream;
import org.apache.commons.compress.compressors.xz.XZCompressorInputStream;
import org.apache.commons.compress.compressors.zstandard.ZstdCompressorInputStream;
import org.jspecify.annotations.Nullable;

/**
 * Reads an Avro container file record by record. Avro's own reader allocates whatever size a block
 * claims, and takes a file that was cut short for a whole one.
 *
 * <pre>
 * "Obj" 1 | metadata (map) | sync marker | count (long), size (long), records, sync marker...
 * </pre>
 */
public final class AvroContainer {
  private static final int MAX_BLOCK_BYTES = 64 << 20;
  private static final int MAX_METADATA = 1000;
  private static final int XZ_MEMORY_KIB = 128 << 10;

  private final BufferedInputStream raw;
  private final BinaryDecoder in;
  private final AvroSchema schema;
  private final String codec;
  private final byte[] sync;

  private AvroReader block = new AvroReader(new byte[0], 0);
  private final Wanted everything = Wanted.everything();
  private long leftInBlock;

  /** Whether the input starts as a container does. The input's position is left unchanged. */
  public static boolean isOne(BufferedInputStream in) throws IOException {
    in.mark(DataFileConstants.MAGIC.length);
    byte[] start = in.readNBytes(DataFileConstants.MAGIC.length);
    in.reset();
    return Arrays.equals(start, DataFileConstants.MAGIC);
  }

  /** Reads the header. */
  public AvroContainer(BufferedInputStream raw) throws IOException {
    this.raw = raw;
    in = DecoderFactory.get().directBinaryDecoder(raw, null);
    try {
      in.skipFixed(DataFileConstants.MAGIC.length);
      Map<String, String> metadata = readMetadata();
      schema = AvroSchema.parse(List.of(metadata.getOrDefault(DataFileConstants.SCHEMA, "")));
      codec = metadata.getOrDefault(DataFileConstants.CODEC, DataFileConstants.NULL_CODEC);
      sync = bytes(DataFileConstants.SYNC_SIZE, DataFileConstants.SYNC_SIZE);
    } catch (EOFException | RuntimeException e) {
      throw damaged(e);
    }
  }

  private Map<String, String> readMetadata() throws IOException {
    Map<String, String> metadata = new HashMap<>();
    int entries = 0;
    for (long count = in.readMapStart(); count > 0; count = count > 1 ? count - 1 : in.mapNext()) {
      String name = new String(bytes(in.readLong(), Limits.KEY_CHARS), UTF_8);
      String value = new String(bytes(in.readLong(), SchemaLimits.BYTES), UTF_8);
      if (++entries > MAX_METADATA) {
        throw new IOException("its Avro header has more than " + MAX_METADATA + " entries");
      }
      if (name.equals(DataFileConstants.SCHEMA) || name.equals(DataFileConstants.CODEC)) {
        metadata.put(name, value);
      }
    }
    return metadata;
  }

  public String describe() {
    return "a container of " + schema.describe();
  }

  /**
   * The next record, or null at the end. Avro's records have no lengths, so nothing after a bad one
   * can be read.
   */
  public @Nullable Object next() throws IOException {
    try {
      while (leftInBlock == 0) {
        if (block.remaining() > 0) {
          throw new IOException("a block has more than its records");
        }
        raw.mark(1);
        if (raw.read() < 0) {
          return null;
        }
        raw.reset();
        readBlock();
      }
      leftInBlock--;
      return schema.next(block, everything);
    } catch (EOFException | RuntimeException e) {
      throw damaged(e);
    }
  }

  private void readBlock() throws IOException {
    leftInBlock = in.readLong();
    byte[] stored = bytes(in.readLong(), MAX_BLOCK_BYTES);
    if (!Arrays.equals(sync, bytes(sync.length, sync.length))
        || leftInBlock < 0
        || leftInBlock > MAX_BLOCK_BYTES) {
      throw new IOException("an Avro block is damaged, or two files were joined");
    }
    block = new AvroReader(decompress(stored), 0);
  }

  private byte[] decompress(byte[] stored) throws IOException {
    InputStream packed = new ByteArrayInputStream(stored);
    return switch (codec) {
      case DataFileConstants.NULL_CODEC -> stored;
      case DataFileConstants.DEFLATE_CODEC -> inflate(packed);
      case DataFileConstants.SNAPPY_CODEC -> unsnap(stored);
      case DataFileConstants.ZSTANDARD_CODEC -> drain(new ZstdCompressorInputStream(packed));
      case DataFileConstants.BZIP2_CODEC -> drain(new BZip2CompressorInputStream(packed));
      case DataFileConstants.XZ_CODEC ->
          drain(
              XZCompressorInputStream.builder()
                  .setInputStream(packed)
                  .setMemoryLimitKiB(XZ_MEMORY_KIB)
                  .get());
      default -> throw new IOException("its Avro codec " + Text.quote(codec) + " is unknown");
    };
  }

  private static byte[] inflate(InputStream packed) throws IOException {
    Inflater inflater = new Inflater(true);
    try {
      return drain(new InflaterInputStream(packed, inflater));
    } finally {
      inflater.end();
    }
  }

  /** Snappy's bytes are followed by a checksum of the plain ones. */
  private static byte[] unsnap(byte[] stored) throws IOException {
    int length = stored.length - Integer.BYTES;
    byte[] plain =
        drain(
            new SnappyCompressorInputStream(new ByteArrayInputStream(stored, 0, length), 1 << 16));
    CRC32 checksum = new CRC32();
    checksum.update(plain);
    if ((int) checksum.getValue() != ByteBuffer.wrap(stored).getInt(length)) {
      throw new IOException("an Avro block has a bad checksum");
    }
    return plain;
  }

  private static byte[] drain(InputStream plain) throws IOException {
    try (plain) {
      byte[] bytes = plain.readNBytes(MAX_BLOCK_BYTES + 1);
      checkLength(bytes.length, MAX_BLOCK_BYTES);
      return bytes;
    }
  }

  private byte[] bytes(long length, int limit) throws IOException {
    checkLength(length, limit);
    byte[] bytes = raw.readNBytes((int) length);
    if (bytes.length < length) {
      throw new EOFException();
    }
    return bytes;
  }

  private static void checkLength(long length, int limit) throws IOException {
    if (length < 0 || length > limit) {
      throw new IOException("a part of the Avro file is past the limit of " + limit + " bytes");
    }
  }

  private static IOException damaged(Exception cause) {
    return new IOException(
        cause instanceof EOFException ? "the Avro file is cut short" : Text.cause(cause), cause);
  }
}
