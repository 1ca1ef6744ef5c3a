package dev.holdfast.topology.internal.nodes;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.holdfast.serdes.Event;
import dev.holdfast.serdes.internal.Limits;
import dev.holdfast.serdes.internal.Packs;
import dev.holdfast.serdes.internal.Rejection;
import dev.holdfast.serdes.internal.Routing;
import dev.holdfast.sketches.internal.Randomness;
import dev.holdfast.topology.EventStream;
import dev.holdfast.topology.Observer;
import dev.holdfast.topology.StateMismatchException;
import dev.holdfast.topology.internal.Layout;
import dev.holdfast.topology.internal.audit.Brokers;
import dev.holdfast.topology.internal.audit.Loss;
import dev.holdfast.topology.internal.engine.Doubt;
import dev.holdfast.topology.internal.engine.Horizon;
import dev.holdfast.topology.internal.engine.Intake;
import dev.holdfast.topology.internal.engine.ReachQuery;
import dev.holdfast.topology.internal.engine.Report;
import dev.holdfast.topology.internal.engine.Shard;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.Map;
import java.util.function.Consumer;
import java.util.stream.IntStream;
import org.apache.kafka.clients.producer.ProducerConfig;
import org.apache.kafka.common.header.Headers;
import org.apache.kafka.streams.StreamsConfig;
import org.apache.kafka.streams.processor.api.ProcessorContext;
import org.apache.kafka.streams.processor.api.Record;
import org.apache.kafka.streams.processor.api.RecordMetadata;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Parses one partition of a stream, routes each event to its key's shard, and holds that shard.
 *
 * <p>Updates do not commute, so a key's events must meet in one place. A record that is already on
 * its key's partition is applied at once; any other goes through the rerouted topic.
 */
final class ShardProcessor extends StatefulProcessor<Shard> {
  private static final Logger LOG = LoggerFactory.getLogger(ShardProcessor.class);

  /** Releasing and logging more would leave the thread no time for events between two beats. */
  private static final int SERIES_PER_MILLISECOND = 2;

  /** How long a combiner that has missed reports stays in doubt. */
  private static final Duration ANNOUNCE_INTERVAL = Duration.ofHours(1);

  private final Layout layout;
  private final EventStream stream;
  private final Wiring.Names names;
  private final Intake intake;
  private final Observer observer;
  private int partition;
  private int producerBytes;
  private long applied;
  private long restUntil;

  ShardProcessor(
      Layout layout, EventStream stream, Wiring.Names names, Observer observer, Brokers brokers) {
    super(
        Layout.sketchesStore(stream),
        brokers,
        Map.of(
            stream.topic(), stream.partitions(), layout.reroutedTopic(stream), Integer.MAX_VALUE));
    this.layout = layout;
    this.stream = stream;
    this.names = names;
    this.observer = observer;
    this.intake = new Intake(stream);
  }

  @Override
  public void init(ProcessorContext<byte[], byte[]> context) {
    partition = context.taskId().partition();
    if (partition >= stream.partitions()) {
      throw new StateMismatchException(
          "the topic "
              + stream.topic()
              + " has more than the "
              + stream.partitions()
              + " partitions that the topology was built for; build it from what prepareTopics returns");
    }
    producerBytes = maxRequestBytes(context.appConfigs());
    super.init(context);
    scheduleBeats(layout.releaseEvery(), Duration.ZERO);
    scheduleEvery(ANNOUNCE_INTERVAL, now -> state.announce());
  }

  /** A host application's producer may take less than the topics do, and more would stop it. */
  private static int maxRequestBytes(Map<String, Object> settings) {
    String name = ProducerConfig.MAX_REQUEST_SIZE_CONFIG;
    Object value = settings.getOrDefault(StreamsConfig.producerPrefix(name), settings.get(name));
    return value == null ? Layout.DEFAULT_RECORD_BYTES : Integer.parseInt(value.toString().strip());
  }

  @Override
  Shard emptyState() {
    // Kafka Streams 4.1.0 has not set its clock yet when it initializes a processor.
    long now = context.currentSystemTimeMs();
    return new Shard(
        stream, partition, Randomness.secure(), now > 0 ? now : System.currentTimeMillis());
  }

  @Override
  void onLoss(String topic, Loss loss) {
    LOG.warn("Partition {} of {} is in doubt: {}", partition, stream.topic(), loss.reason(topic));
    state.doubt(new Doubt(loss.reason(topic), context.currentSystemTimeMs()));
  }

  @Override
  void apply(Record<byte[], byte[]> record, RecordMetadata source) {
    if (stream.topic().equals(source.topic())) {
      Packs.Receiver each =
          (line, bytes) ->
              take(
                  new Input(
                      partition, source.offset(), line, record.timestamp(), record.key(), bytes),
                  record.headers());
      if (record.value() != null && Packs.isPack(record.value())) {
        Packs.split(record.value(), each);
      } else {
        each.line(0, record.value());
      }
    } else {
      Object message = Rerouted.read(record.value());
      if (message instanceof Horizon horizon) {
        state.hear(horizon);
      } else if (message instanceof ReachQuery query) {
        answer(query);
      } else {
        take((Input) message, null);
      }
    }
  }

  private void answer(ReachQuery query) {
    long now = context.currentSystemTimeMs();
    if (mayRelease(now)) {
      state.answer(query, now, reply -> send(names.repliesSink(), null, reply.toBytes()));
      context.commit();
    }
  }

  /** An input without headers was rerouted, so another partition has admitted it. */
  private void take(Input input, @Nullable Headers headers) {
    try {
      Event event = intake.read(input.key(), input.value());
      if (event != null && (headers == null || route(event, input, headers))) {
        state.apply(event, input.timestamp());
        applied++;
      }
    } catch (Rejection rejection) {
      observer.rejected(stream, rejection.reason());
      context.forward(
          input.rejected(
              stream.topic(),
              rejection,
              Math.min(layout.rejectedBytes(), producerBytes),
              context.currentSystemTimeMs()),
          names.rejectedSink());
    }
  }

  /** Sends the event to the other shards that need it, and returns whether this one does. */
  private boolean route(Event event, Input input, Headers headers) {
    state.admit(event, input.timestamp(), context.currentSystemTimeMs());
    if (event.scope() == Event.Scope.KEY) {
      int home = Routing.home(event.key(), stream.partitions());
      if (home != partition) {
        reroute(home, forOtherShard(input));
      }
      return home == partition;
    }
    if (headers.lastHeader(Routing.BROADCAST_HEADER) == null) {
      broadcast(forOtherShard(input));
    }
    return true;
  }

  private byte[] forOtherShard(Input input) {
    if (!input.fitsIn(producerBytes)) {
      throw Limits.exceeded(
          "the record, which must be rerouted,", producerBytes, "bytes that max.request.size sets");
    }
    return Rerouted.write(input);
  }

  private void broadcast(byte[] message) {
    IntStream.range(0, stream.partitions())
        .filter(shard -> shard != partition)
        .forEach(shard -> reroute(shard, message));
  }

  private void reroute(int shard, byte[] message) {
    send(names.reroutedSink(), ByteBuffer.allocate(Integer.BYTES).putInt(shard).array(), message);
  }

  @Override
  void beat(long now) {
    Consumer<Report> combiner =
        report -> send(names.releasesSink(), report.metric().getBytes(UTF_8), report.toBytes());
    observer.applied(stream, applied);
    applied = 0;
    state.beat(now);
    if (now >= restUntil) {
      restUntil = now;
      state.release(
          report -> {
            restUntil += report.releases().size() / SERIES_PER_MILLISECOND;
            combiner.accept(report);
          });
    }
    state.expire(horizon -> broadcast(Rerouted.write(horizon)), combiner);
  }
}
