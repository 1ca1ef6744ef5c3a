package dev.holdfast.topology.internal.nodes;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.holdfast.serdes.shared.Limits;
import dev.holdfast.serdes.shared.RawRecord;
import dev.holdfast.serdes.shared.Rejection;
import dev.holdfast.serdes.shared.input.UnreadChange;
import dev.holdfast.topology.EventStream;
import dev.holdfast.topology.internal.messages.Audience;
import dev.holdfast.topology.internal.messages.ReachReply;
import dev.holdfast.topology.internal.messages.Report;
import dev.holdfast.topology.internal.messages.Rerouted;
import dev.holdfast.topology.internal.messages.ShardMessage;
import dev.holdfast.topology.internal.messages.ShardMessage.Addressed;
import dev.holdfast.topology.internal.messages.ShardMessage.Input;
import dev.holdfast.topology.internal.metric.Change;
import dev.holdfast.topology.shared.Dispatcher;
import dev.holdfast.topology.shared.Layout;
import java.util.List;
import java.util.Map;
import java.util.function.BiConsumer;
import java.util.stream.IntStream;
import org.apache.kafka.clients.producer.ProducerConfig;
import org.apache.kafka.common.header.Headers;
import org.apache.kafka.common.header.internals.RecordHeaders;
import org.apache.kafka.streams.StreamsConfig;
import org.apache.kafka.streams.processor.api.ProcessingContext;

/** Everything that a shard writes to Kafka, apart from its changelog. */
final class ShardSinks implements Dispatcher.Peers {
  /** For the headers or the rerouting envelope, and Kafka's own framing. */
  private static final int OVERHEAD_BYTES = 4096;

  /** What the headers of a rejection usually take, without its detail. */
  private static final int HEADER_BYTES = 160;

  private static final long METRIC_NAME_BYTES = 102;

  /** At three bytes each, this leaves room for the other headers. */
  private static final int MAX_DETAIL_CHARS = 1000;

  /** The names of one stream's sink nodes. */
  record Names(String rejected, String rerouted, String releases, String replies) {
    Names(String stream) {
      this(
          "holdfast-to-rejected-" + stream,
          "holdfast-to-rerouted-" + stream,
          "holdfast-to-releases-" + stream,
          "holdfast-to-replies-" + stream);
    }
  }

  private final Layout layout;
  private final EventStream stream;
  private final Names names;
  private final Forwarder forwarder;
  private final int partition;

  /** A host application's producer may take less than the topics do, and more would stop it. */
  private final int producerBytes;

  private final int rejectedBytes;
  private final RejectionQuota quota;
  private final Outbox outbox;

  ShardSinks(
      Layout layout,
      EventStream stream,
      Names names,
      ProcessingContext context,
      Forwarder forwarder,
      int shardLayout) {
    this.layout = layout;
    this.stream = stream;
    this.names = names;
    this.forwarder = forwarder;
    this.partition = context.taskId().partition();
    this.quota = new RejectionQuota(partition, stream.partitions());
    this.producerBytes = maxRequestBytes(context.appConfigs());
    this.rejectedBytes = Math.min(layout.rejectedBytes(), producerBytes);
    this.outbox =
        new Outbox(
            stream.partitions(),
            shardLayout,
            producerBytes - OVERHEAD_BYTES - audienceBytes(),
            (message, shard) -> sendToShard(shard, message));
  }

  private int audienceBytes() {
    return Long.BYTES * stream.metrics().size();
  }

  private static int maxRequestBytes(Map<String, Object> settings) {
    String name = ProducerConfig.MAX_REQUEST_SIZE_CONFIG;
    Object value = settings.getOrDefault(StreamsConfig.producerPrefix(name), settings.get(name));
    return value == null ? Layout.DEFAULT_RECORD_BYTES : Integer.parseInt(value.toString().strip());
  }

  @Override
  public int partitionsOf(String topic) {
    return layout.partitionsOf(topic, stream);
  }

  @Override
  public void reroute(Input input, Change change, Audience audience, int shard) {
    checkSize(input);
    if (!outbox.add(input, change, audience, shard)) {
      sendToShard(shard, Rerouted.write(new Addressed(input, audience)));
    }
  }

  /** Sends the events that wait to be rerouted. */
  void flush() {
    outbox.flush();
  }

  @Override
  public void broadcast(Input input, Audience audience) {
    checkSize(input);
    broadcast(new Addressed(input, audience));
  }

  void broadcast(ShardMessage message) {
    sendToOtherShards(Rerouted.write(message));
  }

  private void checkSize(Input input) {
    try {
      // One event of a decoded record can be larger than the record.
      Limits.checkRecord(input.record().key(), input.record().value(), Limits.RECORD_BYTES);
      if (!fits(input, input.refusedBy().size(), producerBytes - audienceBytes())) {
        throw Limits.exceeded(
            "the record, which must be rerouted,",
            producerBytes,
            "bytes that max.request.size sets");
      }
    } catch (Rejection tooLarge) {
      throw UnreadChange.of(stream.input(), tooLarge);
    }
  }

  private void sendToOtherShards(byte[] message) {
    flush();
    IntStream.range(0, stream.partitions())
        .filter(shard -> shard != partition)
        .forEach(shard -> sendToShard(shard, message));
  }

  private void sendToShard(int shard, byte[] message) {
    forwarder.sendToShard(names.rerouted(), shard, message);
  }

  void report(Report report) {
    forwarder.send(names.releases(), report.metric().getBytes(UTF_8), report.toBytes());
  }

  /** As {@link #report}, but causes no early commit. */
  void reportAtNextCommit(Report report) {
    forwarder.withoutHurry(() -> report(report));
  }

  void reply(ReachReply reply) {
    forwarder.send(names.replies(), null, reply.toBytes());
  }

  /**
   * Writes an input to the rejected topic. If the input is too large for that topic, or its record
   * has used up its {@link RejectionQuota}, only headers that point to the original are written.
   */
  void reject(Input input, Rejection rejection) {
    int detailChars = Math.min(rejection.detail().length(), MAX_DETAIL_CHARS);
    RejectionQuota.Verdict verdict =
        quota.take(input, bytesOf(input, rejection.metrics().size()) + detailChars + HEADER_BYTES);
    if (verdict == RejectionQuota.Verdict.SKIP) {
      return;
    }
    boolean isCutOff = verdict == RejectionQuota.Verdict.CUT_OFF;
    boolean fits = !isCutOff && fits(input, rejection.metrics().size(), rejectedBytes);
    Headers headers = new RecordHeaders();
    for (RawRecord.Header own : fits ? input.record().headers() : List.<RawRecord.Header>of()) {
      if (!own.name().startsWith("holdfast.")) {
        headers.add(own.name(), own.value());
      }
    }
    BiConsumer<String, Object> add =
        (name, text) -> headers.add("holdfast." + name, text.toString().getBytes(UTF_8));

    add.accept("reason", rejection.reason());
    add.accept("detail", rejection.detail().substring(0, detailChars));
    add.accept("topic", input.topic().isEmpty() ? stream.topic() : input.topic());
    add.accept("partition", input.partition());
    add.accept("offset", input.offset());
    if (input.line() > 0) {
      add.accept("line", input.line());
    }
    if (!rejection.metrics().isEmpty()) {
      add.accept("metrics", String.join(",", rejection.metrics()));
    }
    if (isCutOff) {
      add.accept("truncated", true);
    }
    if (!fits) {
      add.accept("omitted", true);
    }
    forwarder.send(
        names.rejected(),
        fits ? input.record().key() : null,
        fits ? input.record().value() : new byte[0],
        headers);
  }

  private static boolean fits(Input input, int metrics, int recordBytes) {
    return bytesOf(input, metrics) < recordBytes - OVERHEAD_BYTES;
  }

  private static long bytesOf(Input input, int metrics) {
    byte[] value = input.record().value();
    return input.record().bytesBesideValue()
        + (value == null ? 0 : value.length)
        + METRIC_NAME_BYTES * metrics;
  }
}
