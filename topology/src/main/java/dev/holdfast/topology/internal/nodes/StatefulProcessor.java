package dev.holdfast.topology.internal.nodes;

import dev.holdfast.topology.internal.engine.Durable;
import dev.holdfast.topology.internal.store.JournaledStore;
import java.time.Duration;
import java.time.Instant;
import org.apache.kafka.common.config.ConfigException;
import org.apache.kafka.streams.StreamsConfig;
import org.apache.kafka.streams.processor.PunctuationType;
import org.apache.kafka.streams.processor.api.Processor;
import org.apache.kafka.streams.processor.api.ProcessorContext;
import org.apache.kafka.streams.processor.api.Record;
import org.jspecify.annotations.Nullable;

/** A processor that owns one {@link JournaledStore}, and acts on a wall-clock beat. */
abstract class StatefulProcessor<S extends Durable>
    implements Processor<byte[], byte[], byte[], byte[]> {
  private final String storeName;

  @SuppressWarnings("NullAway.Init") // Kafka Streams calls init before anything else.
  ProcessorContext<byte[], byte[]> context;

  @SuppressWarnings("NullAway.Init")
  JournaledStore<S> store;

  @SuppressWarnings("NullAway.Init")
  S state;

  private boolean sentSinceBeat;

  StatefulProcessor(String storeName) {
    this.storeName = storeName;
  }

  abstract S emptyState();

  abstract void beat(long now);

  @Override
  public void init(ProcessorContext<byte[], byte[]> context) {
    if (!StreamsConfig.EXACTLY_ONCE_V2.equals(
        context.appConfigs().get(StreamsConfig.PROCESSING_GUARANTEE_CONFIG))) {
      throw new ConfigException(
          "Holdfast needs processing.guarantee=exactly_once_v2, or a crash would tear its state");
    }
    this.context = context;
    store = context.getStateStore(storeName);
    state = store.attach(context, this::emptyState);
  }

  /** Beats are aligned to the epoch, so all instances beat together. */
  final void scheduleBeats(Duration interval, Duration offset) {
    context.schedule(
        Instant.EPOCH.plus(offset),
        interval,
        PunctuationType.WALL_CLOCK_TIME,
        now -> {
          beat(now);
          store.changed();
          if (sentSinceBeat) {
            sentSinceBeat = false;
            context.commit();
          }
        });
    context.schedule(
        Instant.EPOCH,
        JournaledStore.SCRUB_INTERVAL,
        PunctuationType.WALL_CLOCK_TIME,
        now -> store.scrub());
  }

  /** Stamped with the present, since an event's own time could be past the topic's retention. */
  final void send(String sink, byte @Nullable [] key, byte @Nullable [] value) {
    sentSinceBeat = true;
    context.forward(new Record<>(key, value, context.currentSystemTimeMs()), sink);
  }

  @Override
  public void close() {
    if (store != null) {
      store.detach();
    }
  }
}
