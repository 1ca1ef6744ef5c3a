package dev.holdfast.sketches.shared;

import static java.util.Objects.requireNonNullElse;

import dev.holdfast.sketches.Release;
import it.unimi.dsi.fastutil.io.FastByteArrayInputStream;
import it.unimi.dsi.fastutil.io.FastByteArrayOutputStream;
import java.io.DataInput;
import java.io.DataInputStream;
import java.io.DataOutput;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import java.util.zip.CRC32C;

/**
 * The envelope of every binary format that Holdfast stores.
 *
 * <pre>
 * the {@link Format}'s version (1 byte) | body | CRC-32C of version and body (4 bytes, big-endian)
 * </pre>
 */
public final class Envelope {
  /** Writes a body. */
  public interface BodyWriter {
    void write(DataOutput out) throws IOException;
  }

  /** Reads a body that was written in the given version of its format. */
  public interface BodyReader<T> {
    T read(DataInputStream in, int version) throws IOException;
  }

  private Envelope() {}

  public static byte[] wrap(Format format, BodyWriter body) {
    return wrap(format, FastByteArrayOutputStream.DEFAULT_INITIAL_CAPACITY, body);
  }

  /** Wraps a large body. Its expected size saves copying the buffer as it grows. */
  public static byte[] wrap(Format format, int expectedBytes, BodyWriter body) {
    FastByteArrayOutputStream out = new FastByteArrayOutputStream(expectedBytes);
    try {
      out.writeByte(format.version());
      body.write(out);
      out.writeInt(checksumOf(out.array, out.length));
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    out.trim();
    return out.array;
  }

  private static int checksumOf(byte[] bytes, int length) {
    CRC32C checksum = new CRC32C();
    checksum.update(bytes, 0, length);
    return (int) checksum.getValue();
  }

  /**
   * Checks the envelope and reads the body.
   *
   * @throws IllegalArgumentException if the bytes cannot be trusted
   */
  public static <T> T unwrap(Format format, byte[] bytes, BodyReader<T> body) {
    int end = bytes.length - Integer.BYTES;
    if (end < 1) {
      throw new IllegalArgumentException("the stored " + format.name() + " is cut short");
    }
    int version = format.require(versionOf(bytes));
    if (checksumOf(bytes, end) != ByteBuffer.wrap(bytes).getInt(end)) {
      throw new IllegalArgumentException("the stored " + format.name() + " has a bad checksum");
    }
    return read(format, version, new FastByteArrayInputStream(bytes, 1, end - 1), body);
  }

  /** The version that the bytes claim, unchecked; 0 if there are none. */
  public static int versionOf(byte[] bytes) {
    return bytes.length == 0 ? 0 : bytes[0] & 0xff;
  }

  /** Reads a body whose envelopes were already checked. */
  public static <T> T read(Format format, int version, InputStream bytes, BodyReader<T> body) {
    try {
      return body.read(new DataInputStream(bytes), version);
    } catch (IOException e) {
      throw new IllegalArgumentException(
          "the stored "
              + format.name()
              + " is damaged: "
              + requireNonNullElse(e.getMessage(), "it ends early"),
          e);
    }
  }

  /** Reads a count, and refuses one above the maximum before anything is allocated for it. */
  public static int readCount(DataInput in, long max) throws IOException {
    int count = in.readInt();
    if (count < 0 || count > max) {
      throw new IOException("a count of " + count + " is out of range");
    }
    return count;
  }

  /** Writes an entry inside another format: its version (byte), and then one write of it. */
  public static void writeEntry(DataOutput out, JournalEntry entry, boolean whole)
      throws IOException {
    out.writeByte(entry.format().version());
    entry.write(out, whole);
  }

  public static void readEntry(DataInput in, JournalEntry entry) throws IOException {
    entry.read(in, entry.format().require(in.readUnsignedByte()));
  }

  /** A constant is stored as its ordinal, in one byte, so add new constants at the end. */
  @SuppressWarnings("EnumOrdinal")
  public static void writeEnum(DataOutput out, Enum<?> constant) throws IOException {
    out.writeByte(constant.ordinal());
  }

  public static <E extends Enum<E>> E readEnum(DataInput in, E[] constants) throws IOException {
    int position = in.readUnsignedByte();
    if (position >= constants.length) {
      throw new IOException("a kind of " + position + " is unknown");
    }
    return constants[position];
  }

  public static void writeTexts(DataOutput out, List<String> texts) throws IOException {
    out.writeInt(texts.size());
    for (String text : texts) {
      out.writeUTF(text);
    }
  }

  public static List<String> readTexts(DataInput in) throws IOException {
    List<String> texts = new ArrayList<>();
    for (int count = in.readInt(); count > 0; count--) {
      texts.add(in.readUTF());
    }
    return texts;
  }

  /**
   * Writes a release. The first byte is 1 for an exact release, and only the value follows.
   *
   * <p>Otherwise the byte is 0, 2 or 3 for an intact, low or spent budget, plus 4 if there is a
   * ceiling and 8 if there is a floor. The value, the bias and the deviation follow, and then any
   * ceiling and any floor.
   */
  public static void writeRelease(DataOutput out, Release release) throws IOException {
    boolean hasCeiling = release.ceiling() < Double.POSITIVE_INFINITY;
    boolean hasFloor = release.floor() > Double.NEGATIVE_INFINITY;
    out.writeByte(
        release.exact()
            ? 1
            : (hasCeiling ? 4 : 0)
                + (hasFloor ? 8 : 0)
                + switch (release.budget()) {
                  case INTACT -> 0;
                  case LOW -> 2;
                  case SPENT -> 3;
                });
    out.writeDouble(release.value());
    if (!release.exact()) {
      out.writeDouble(release.bias());
      out.writeDouble(release.deviation());
      if (hasCeiling) {
        out.writeDouble(release.ceiling());
      }
      if (hasFloor) {
        out.writeDouble(release.floor());
      }
    }
  }

  public static Release readRelease(DataInput in) throws IOException {
    byte flags = in.readByte();
    int kind = flags & 3;
    Release.Budget budget =
        kind == 3 ? Release.Budget.SPENT : kind == 2 ? Release.Budget.LOW : Release.Budget.INTACT;
    double value = in.readDouble();
    if (kind == 1) {
      return Release.exactly(value);
    }
    double bias = in.readDouble();
    double deviation = in.readDouble();
    double ceiling = (flags & 4) == 0 ? Double.POSITIVE_INFINITY : in.readDouble();
    double floor = (flags & 8) == 0 ? Double.NEGATIVE_INFINITY : in.readDouble();
    return new Release(value, bias, deviation, false, budget, floor, ceiling);
  }
}
