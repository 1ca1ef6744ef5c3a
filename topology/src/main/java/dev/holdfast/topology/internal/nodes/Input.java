package dev.holdfast.topology.internal.nodes;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.holdfast.serdes.internal.Rejection;
import java.util.function.BiConsumer;
import org.apache.kafka.common.header.Headers;
import org.apache.kafka.common.header.internals.RecordHeaders;
import org.apache.kafka.streams.processor.api.Record;
import org.jspecify.annotations.Nullable;

/**
 * An input record and where it came from.
 *
 * @param line its number in a packed record, whose one line the value then is; otherwise 0
 */
@SuppressWarnings("ArrayRecordComponent") // Passed along, and never compared.
record Input(
    int partition,
    long offset,
    int line,
    long timestamp,
    byte @Nullable [] key,
    byte @Nullable [] value) {
  /** For the headers or the rerouting envelope, and Kafka's own framing. */
  private static final int HEADER_ROOM = 4096;

  /** At three bytes each, this leaves room for the other headers. */
  private static final int MAX_DETAIL_CHARS = 1000;

  boolean fitsIn(int recordBytes) {
    return (key == null ? 0L : key.length) + (value == null ? 0 : value.length)
        < recordBytes - HEADER_ROOM;
  }

  /**
   * The record for the rejected topic. If it cannot fit there, its headers point to the original.
   */
  Record<byte[], byte[]> rejected(String topic, Rejection rejection, int mostBytes, long now) {
    boolean fits = fitsIn(mostBytes);
    Headers headers = new RecordHeaders();
    BiConsumer<String, Object> add =
        (name, text) -> headers.add("holdfast." + name, text.toString().getBytes(UTF_8));
    add.accept("reason", rejection.reason());
    String detail = rejection.detail();
    add.accept("detail", detail.substring(0, Math.min(detail.length(), MAX_DETAIL_CHARS)));
    add.accept("topic", topic);
    add.accept("partition", partition);
    add.accept("offset", offset);
    if (line > 0) {
      add.accept("line", line);
    }
    if (!fits) {
      add.accept("omitted", true);
    }
    return new Record<>(fits ? key : null, fits ? value : new byte[0], now, headers);
  }
}
