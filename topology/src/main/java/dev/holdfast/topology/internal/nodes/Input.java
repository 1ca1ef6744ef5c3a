package dev.holdfast.topology.internal.nodes;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.holdfast.serdes.internal.Rejection;
import dev.holdfast.sketches.internal.Sealed;
import java.io.DataInputStream;
import java.io.DataOutput;
import java.io.IOException;
import java.util.function.BiConsumer;
import org.apache.kafka.common.header.Headers;
import org.apache.kafka.common.header.internals.RecordHeaders;
import org.apache.kafka.streams.processor.api.Record;
import org.jspecify.annotations.Nullable;

/**
 * An input record and where it came from. It crosses the rerouted topic unparsed, so that the shard
 * at the other end can still reject the very bytes that were produced.
 *
 * <pre>
 * partition (int) | offset (long) | timestamp (long) | key, value: length (int, -1 for null), bytes
 * </pre>
 */
@SuppressWarnings("ArrayRecordComponent") // Passed along, and never compared.
record Input(
    int partition, long offset, long timestamp, byte @Nullable [] key, byte @Nullable [] value) {
  private static final int HEADER_ROOM = 4096;

  byte[] toBytes() {
    return Sealed.seal(
        out -> {
          out.writeInt(partition);
          out.writeLong(offset);
          out.writeLong(timestamp);
          writeBytes(out, key);
          writeBytes(out, value);
        });
  }

  static Input fromBytes(byte[] bytes) {
    return Sealed.open(
        "rerouted record",
        bytes,
        in -> new Input(in.readInt(), in.readLong(), in.readLong(), readBytes(in), readBytes(in)));
  }

  /**
   * The record for the rejected topic. If it cannot fit there, its headers point to the original.
   */
  Record<byte[], byte[]> rejected(String topic, Rejection rejection, int mostBytes, long now) {
    boolean fits =
        (key == null ? 0L : key.length) + (value == null ? 0 : value.length)
            < mostBytes - HEADER_ROOM;
    Headers headers = new RecordHeaders();
    BiConsumer<String, Object> add =
        (name, text) -> headers.add("holdfast." + name, text.toString().getBytes(UTF_8));
    add.accept("reason", rejection.reason());
    add.accept("detail", rejection.detail());
    add.accept("topic", topic);
    add.accept("partition", partition);
    add.accept("offset", offset);
    if (!fits) {
      add.accept("omitted", true);
    }
    return new Record<>(fits ? key : null, fits ? value : new byte[0], now, headers);
  }

  private static void writeBytes(DataOutput out, byte @Nullable [] bytes) throws IOException {
    out.writeInt(bytes == null ? -1 : bytes.length);
    if (bytes != null) {
      out.write(bytes);
    }
  }

  private static byte @Nullable [] readBytes(DataInputStream in) throws IOException {
    int length = in.readInt();
    return length < 0 ? null : in.readNBytes(length);
  }
}
