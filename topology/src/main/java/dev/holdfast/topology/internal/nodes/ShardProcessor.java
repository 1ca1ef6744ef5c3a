package dev.holdfast.topology.internal.nodes;

import dev.holdfast.serdes.RecordDecoder;
import dev.holdfast.serdes.shared.notices.Notices;
import dev.holdfast.sketches.shared.Randomness;
import dev.holdfast.topology.EventStream;
import dev.holdfast.topology.Observer;
import dev.holdfast.topology.StateMismatchException;
import dev.holdfast.topology.internal.audit.Brokers;
import dev.holdfast.topology.internal.audit.Loss;
import dev.holdfast.topology.internal.audit.Source;
import dev.holdfast.topology.internal.engine.Shard;
import dev.holdfast.topology.internal.messages.Doubt;
import dev.holdfast.topology.internal.messages.Rerouted;
import dev.holdfast.topology.internal.messages.ShardMessage;
import dev.holdfast.topology.internal.messages.ShardMessage.Horizon;
import dev.holdfast.topology.internal.messages.ShardMessage.Input;
import dev.holdfast.topology.internal.messages.ShardMessage.ReachQuery;
import dev.holdfast.topology.shared.Layout;
import java.time.Duration;
import java.util.stream.Stream;
import org.apache.kafka.streams.errors.TaskMigratedException;
import org.apache.kafka.streams.processor.api.ProcessorContext;
import org.apache.kafka.streams.processor.api.Record;
import org.apache.kafka.streams.processor.api.RecordMetadata;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Holds one shard of a stream. It feeds the shard from its input and rerouted topics, and releases
 * on a clock.
 */
final class ShardProcessor extends StatefulProcessor<Shard> {
  private static final Logger LOG = LoggerFactory.getLogger(ShardProcessor.class);

  /** How long a combiner that has missed reports stays in doubt. */
  private static final Duration FULL_RELEASE_INTERVAL = Duration.ofHours(1);

  /** From this period on, the usual lookups of the lag delay an expiry by well under 1%. */
  private static final Duration LONG_EXPIRY = Duration.ofHours(2);

  private final Layout layout;
  private final EventStream stream;
  private final ShardSinks.Names names;

  private final Observer observer;
  private final Notices notices;

  @SuppressWarnings("NullAway.Init")
  private ShardSinks sinks;

  @SuppressWarnings("NullAway.Init")
  private Ingest ingest;

  private int partition;

  ShardProcessor(
      Layout layout,
      EventStream stream,
      ShardSinks.Names names,
      Observer observer,
      Notices notices,
      Brokers brokers) {
    super(
        Layout.sketchesStore(stream),
        brokers,
        Stream.concat(
                stream.topics().stream()
                    .map(
                        topic ->
                            new Source(
                                topic, layout.partitionsOf(topic, stream), stream.partitions())),
                Stream.of(Source.internal(layout.reroutedTopic(stream))))
            .toList());
    this.layout = layout;
    this.stream = stream;
    this.names = names;
    this.observer = observer;
    this.notices = notices;
  }

  @Override
  public void init(ProcessorContext<byte[], byte[]> context) {
    partition = context.taskId().partition();
    if (partition >= stream.partitions()) {
      throw new StateMismatchException(
          "the topic %s has more than the %s partitions that the topology was built for; build it from what prepareTopics returns"
              .formatted(String.join(" or ", stream.topics()), stream.partitions()));
    }
    super.init(context);
    sinks = new ShardSinks(layout, stream, names, context, forwarder);
    ingest = new Ingest(layout, stream, state, sinks, observer, notices, context);
    scheduleTicks(layout.releaseEvery(), Duration.ZERO);
    scheduleEvery(FULL_RELEASE_INTERVAL, now -> state.requestFullRelease());
  }

  @Override
  Shard emptyState() {
    // Kafka Streams 4.1.0 has not set its clock yet when it initializes a processor.
    long now = context.currentSystemTimeMs();
    return new Shard(
        stream, partition, Randomness.secure(), now > 0 ? now : System.currentTimeMillis());
  }

  @Override
  boolean needsFreshLag() {
    return stream.metrics().stream()
        .flatMap(metric -> metric.expireAfter().stream())
        .anyMatch(period -> period.compareTo(LONG_EXPIRY) < 0);
  }

  @Override
  void onLoss(String topic, Loss loss) {
    LOG.warn("Partition {} of {} is in doubt: {}", partition, stream.name(), loss.reason(topic));
    state.markInDoubt(new Doubt(loss.reason(topic), context.currentSystemTimeMs()));
  }

  @Override
  void apply(Record<byte[], byte[]> record, RecordMetadata source) {
    try {
      if (stream.topics().contains(source.topic())) {
        ingest.onRecord(record, source);
      } else {
        onMessage(Rerouted.read(record.value()));
      }
    } catch (RecordDecoder.UnavailableException e) {
      // This aborts the transaction and starts the tasks again, so the record comes back.
      throw new TaskMigratedException(
          "Task " + context.taskId() + " is waiting for " + e.getMessage(), e);
    }
  }

  private void onMessage(ShardMessage message) {
    if (message instanceof Input input) {
      ingest.onRerouted(input);
    } else if (message instanceof Horizon horizon) {
      state.onHorizon(horizon);
    } else if (message instanceof ReachQuery query) {
      answer(query);
    }
  }

  private void answer(ReachQuery query) {
    long now = context.currentSystemTimeMs();
    if (mayRelease(now)) {
      state.answer(query, now, sinks::reply);
      context.commit();
    }
  }

  @Override
  void onTick(long now) {
    ingest.onTick(now);
    state.onTick(
        now,
        stream.topics().stream().mapToLong(topic -> caughtUpAt(topic, now)).min().orElseThrow());
    state.release(sinks::report);
    state.expire(sinks::broadcast, sinks::report);
  }
}
