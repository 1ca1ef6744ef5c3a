package dev.holdfast.topology.internal.messages;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNullElse;

import dev.holdfast.serdes.shared.RawRecord;
import dev.holdfast.sketches.shared.Envelope;
import dev.holdfast.topology.internal.messages.ShardMessage.Batch;
import dev.holdfast.topology.internal.messages.ShardMessage.Input;
import java.io.DataInputStream;
import java.io.DataOutput;
import java.io.EOFException;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * The encoding of a rerouted input, alone or in a batch.
 *
 * <pre>
 * input: partition (int) | offset (long) | line (int) | timestamp (long) |
 *   key, value: length (int, -1 for null), bytes |
 *   since version 2: count (int), refusing metric (UTF)... | since version 3: topic (UTF) |
 *   since version 6: count (int), each header's name and value (as a key is)...
 * batch: layout (int) | count (int) | entry...
 * entry: how many bytes its key and its value share with the start of the first entry's (ints) |
 *   input, without those bytes | its {@code Change} (as a key is)
 * </pre>
 *
 * <p>The shared bytes are mostly Kafka Connect's schema, which is far larger than a change.
 */
public final class Inputs {
  /** Where the timestamp is in an input. */
  static final int TIMESTAMP_AT = Integer.BYTES + Long.BYTES + Integer.BYTES;

  /** Where the count is in a batch. */
  static final int COUNT_AT = Integer.BYTES;

  /** Where the first input is in a batch. */
  static final int FIRST_INPUT_AT = 4 * Integer.BYTES;

  /** More than the fixed parts of an entry and of its batch take. */
  private static final int ENTRY_BYTES = 80;

  private Inputs() {}

  /** An upper bound on the bytes that the entry takes in a batch. */
  public static long bytesOf(Batch.Entry entry) {
    Input input = entry.input();
    byte[] value = input.record().value();
    long bytes = ENTRY_BYTES + input.topic().length() + input.record().bytesBesideValue();
    for (String metric : input.refusedBy()) {
      bytes += Short.BYTES + metric.length();
    }
    return bytes + (value == null ? 0 : value.length) + entry.change().length;
  }

  static void write(DataOutput out, Batch batch) throws IOException {
    out.writeInt(batch.layout());
    out.writeInt(batch.entries().size());
    RawRecord first = RawRecord.NONE;
    for (int i = 0; i < batch.entries().size(); i++) {
      Batch.Entry entry = batch.entries().get(i);
      RawRecord record = entry.input().record();
      int ofKey = shared(first.key(), record.key());
      int ofValue = shared(first.value(), record.value());
      out.writeInt(ofKey);
      out.writeInt(ofValue);
      write(out, entry.input(), ofKey, ofValue);
      writeBytes(out, entry.change(), 0);
      first = i == 0 ? record : first;
    }
  }

  private static int shared(byte @Nullable [] first, byte @Nullable [] bytes) {
    return first == null || bytes == null ? 0 : Math.max(0, Arrays.mismatch(first, bytes));
  }

  /** Leaves out the first {@code ofKey} bytes of the key, and {@code ofValue} of the value. */
  static void write(DataOutput out, Input input, int ofKey, int ofValue) throws IOException {
    out.writeInt(input.partition());
    out.writeLong(input.offset());
    out.writeInt(input.line());
    out.writeLong(input.timestamp());
    writeBytes(out, input.record().key(), ofKey);
    writeBytes(out, input.record().value(), ofValue);
    Envelope.writeTexts(out, input.refusedBy());
    out.writeUTF(input.topic());
    out.writeInt(input.record().headers().size());
    for (RawRecord.Header header : input.record().headers()) {
      writeBytes(out, header.name().getBytes(UTF_8), 0);
      writeBytes(out, header.value(), 0);
    }
  }

  private static void writeBytes(DataOutput out, byte @Nullable [] bytes, int from)
      throws IOException {
    out.writeInt(bytes == null ? -1 : bytes.length - from);
    if (bytes != null) {
      out.write(bytes, from, bytes.length - from);
    }
  }

  static Batch readBatch(DataInputStream in, int version) throws IOException {
    int layout = in.readInt();
    List<Batch.Entry> entries = new ArrayList<>();
    for (int count = in.readInt(); count > 0; count--) {
      RawRecord first = entries.isEmpty() ? RawRecord.NONE : entries.get(0).input().record();
      Start key = new Start(first.key(), in.readInt());
      Start value = new Start(first.value(), in.readInt());
      entries.add(new Batch.Entry(read(in, version, key, value), readPresent(in)));
    }
    return new Batch(layout, entries);
  }

  /** The prefix that a stored key or value leaves out: the first {@code length} of these bytes. */
  @SuppressWarnings("ArrayRecordComponent") // Passed along, and never compared.
  private record Start(byte @Nullable [] bytes, int length) {
    static final Start NONE = new Start(null, 0);
  }

  static Input read(DataInputStream in, int version) throws IOException {
    return read(in, version, Start.NONE, Start.NONE);
  }

  private static Input read(DataInputStream in, int version, Start ofKey, Start ofValue)
      throws IOException {
    int partition = in.readInt();
    long offset = in.readLong();
    int line = in.readInt();
    long timestamp = in.readLong();
    byte[] key = readBytes(in, ofKey);
    byte[] value = readBytes(in, ofValue);
    List<String> refusedBy = version < 2 ? List.of() : Envelope.readTexts(in);
    String topic = version < 3 ? "" : in.readUTF();
    List<RawRecord.Header> headers = new ArrayList<>();
    for (int count = version < 6 ? 0 : in.readInt(); count > 0; count--) {
      headers.add(
          new RawRecord.Header(new String(readPresent(in), UTF_8), readBytes(in, Start.NONE)));
    }
    return new Input(
        topic, partition, offset, line, timestamp, new RawRecord(key, value, headers), refusedBy);
  }

  private static byte[] readPresent(DataInputStream in) throws IOException {
    byte[] bytes = readBytes(in, Start.NONE);
    if (bytes == null) {
      throw new IOException("a part is missing");
    }
    return bytes;
  }

  private static byte @Nullable [] readBytes(DataInputStream in, Start start) throws IOException {
    int length = in.readInt();
    if (length < 0) {
      return null;
    }
    byte[] before = requireNonNullElse(start.bytes, new byte[0]);
    if (length > in.available() || start.length < 0 || start.length > before.length) {
      throw new EOFException();
    }
    byte[] bytes = new byte[start.length + length];
    System.arraycopy(before, 0, bytes, 0, start.length);
    in.readFully(bytes, start.length, length);
    return bytes;
  }
}
