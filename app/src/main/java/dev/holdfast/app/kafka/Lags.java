package dev.holdfast.app.kafka;

import static dev.holdfast.topology.shared.Clients.join;
import static java.util.Objects.requireNonNull;

import dev.holdfast.app.config.KafkaSettings;
import dev.holdfast.topology.EventStream;
import dev.holdfast.topology.shared.Clients;
import dev.holdfast.topology.shared.Layout;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Predicate;
import java.util.stream.Stream;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.admin.OffsetSpec;
import org.apache.kafka.clients.admin.TopicDescription;
import org.apache.kafka.clients.consumer.CloseOptions;
import org.apache.kafka.clients.consumer.Consumer;
import org.apache.kafka.clients.consumer.ConsumerConfig;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.clients.consumer.ConsumerRecords;
import org.apache.kafka.clients.consumer.KafkaConsumer;
import org.apache.kafka.clients.consumer.OffsetAndMetadata;
import org.apache.kafka.common.IsolationLevel;
import org.apache.kafka.common.KafkaException;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.serialization.ByteArrayDeserializer;

/**
 * Counts the offsets from each partition's first uncommitted event to its end. It asks the brokers,
 * so a stream thread that is blocked cannot hide them. Thread-safe.
 *
 * <p>The committed offset alone will not do. A group may never commit past transaction markers and
 * aborted records, and the shards keep sending each other their clocks.
 */
final class Lags implements AutoCloseable {
  private static final Duration TIMEOUT = Duration.ofSeconds(2);

  private final Admin admin;
  private final Layout layout;
  private final List<String> inputTopics;
  private final Consumer<byte[], byte[]> reader;
  private final BatchedEvents batched;

  /** No uncommitted event lies below these offsets. */
  private final Map<TopicPartition, Long> clear = new HashMap<>();

  Lags(KafkaSettings settings, Admin admin, Layout layout) {
    this.admin = admin;
    this.layout = layout;
    inputTopics = layout.inputTopics();
    Map<String, Object> properties = Clients.passiveReader(settings.forConsumer());
    properties.remove(ConsumerConfig.INTERCEPTOR_CLASSES_CONFIG);
    properties.put(ConsumerConfig.AUTO_OFFSET_RESET_CONFIG, "earliest");
    batched = new BatchedEvents(properties, TIMEOUT);
    // Only the first event is wanted.
    properties.put(ConsumerConfig.MAX_PARTITION_FETCH_BYTES_CONFIG, 64 << 10);
    reader =
        new KafkaConsumer<>(properties, new ByteArrayDeserializer(), new ByteArrayDeserializer());
  }

  /** By the stream's name, without private streams. Empty if the brokers do not answer. */
  Map<String, Long> byStream(Predicate<TopicPartition> counted) {
    List<EventStream> streams = layout.streams().stream().filter(one -> !one.isPrivate()).toList();
    List<String> topics = streams.stream().flatMap(this::topicsOf).distinct().toList();
    try {
      Map<String, Long> byTopic = byTopic(topics, counted);
      Map<String, Long> lags = new HashMap<>();
      for (EventStream stream : streams) {
        lags.put(
            stream.name(),
            topicsOf(stream).mapToLong(topic -> byTopic.getOrDefault(topic, 0L)).sum());
      }
      return lags;
    } catch (KafkaException | IllegalStateException unansweredOrClosed) {
      return Map.of();
    }
  }

  private Stream<String> topicsOf(EventStream stream) {
    return Stream.concat(stream.topics().stream(), Stream.of(layout.reroutedTopic(stream)));
  }

  private Map<String, Long> byTopic(List<String> topics, Predicate<TopicPartition> counted) {
    List<TopicPartition> partitions = new ArrayList<>();
    for (TopicDescription topic : join(admin.describeTopics(topics).allTopicNames()).values()) {
      topic.partitions().stream()
          .map(info -> new TopicPartition(topic.name(), info.partition()))
          .filter(counted)
          .forEach(partitions::add);
    }
    // The committed offsets are read before the end offsets, so that an event which is rerouted
    // between the two calls is counted on at least one of its topics.
    Map<TopicPartition, OffsetAndMetadata> committed =
        join(
            admin.listConsumerGroupOffsets(layout.applicationId()).partitionsToOffsetAndMetadata());
    Map<TopicPartition, Long> ends =
        Clients.offsets(admin, partitions, OffsetSpec.latest(), IsolationLevel.READ_UNCOMMITTED);
    return count(committed, ends);
  }

  private synchronized Map<String, Long> count(
      Map<TopicPartition, OffsetAndMetadata> committed, Map<TopicPartition, Long> ends) {
    Set<TopicPartition> behind = new HashSet<>();
    ends.forEach(
        (partition, end) -> {
          OffsetAndMetadata offset = committed.get(partition);
          if (clear.merge(partition, offset == null ? 0 : offset.offset(), Math::max) < end) {
            behind.add(partition);
          }
        });
    if (!behind.isEmpty()) {
      readToFirstEvents(behind);
    }
    Map<String, Long> lags = new HashMap<>();
    List<BatchedEvents.Range> rerouted = new ArrayList<>();
    ends.forEach(
        (partition, end) -> {
          long from = clearUpTo(partition);
          lags.merge(partition.topic(), Math.max(0, end - from), Long::sum);
          if (from < end && !inputTopics.contains(partition.topic())) {
            rerouted.add(new BatchedEvents.Range(partition, from, end));
          }
        });
    batched.beyondOffsets(rerouted).forEach((topic, more) -> lags.merge(topic, more, Long::sum));
    return lags;
  }

  /**
   * Advances {@link #clear} to each partition's first uncommitted event. If an open transaction or
   * the time limit stops the search early, all remaining offsets count as lag.
   */
  private void readToFirstEvents(Set<TopicPartition> partitions) {
    reader.assign(partitions);
    reader.resume(partitions);
    partitions.forEach(partition -> reader.seek(partition, clearUpTo(partition)));
    Map<TopicPartition, Long> stableEnds = new HashMap<>(reader.endOffsets(partitions, TIMEOUT));
    long deadline = System.nanoTime() + TIMEOUT.toNanos();
    while (!stableEnds.isEmpty() && System.nanoTime() - deadline < 0) {
      ConsumerRecords<byte[], byte[]> records = reader.poll(Duration.ofMillis(20));
      for (TopicPartition partition : List.copyOf(stableEnds.keySet())) {
        Optional<Long> event =
            records.records(partition).stream()
                .filter(this::holdsEvent)
                .map(ConsumerRecord::offset)
                .findFirst();
        long reached = event.orElseGet(() -> reader.position(partition, TIMEOUT));
        clear.put(partition, reached);
        if (event.isPresent() || reached >= requireNonNull(stableEnds.get(partition))) {
          stableEnds.remove(partition);
          reader.pause(List.of(partition));
        }
      }
    }
  }

  private long clearUpTo(TopicPartition partition) {
    return clear.getOrDefault(partition, 0L);
  }

  private boolean holdsEvent(ConsumerRecord<byte[], byte[]> record) {
    return inputTopics.contains(record.topic()) || Layout.reroutedEventsIn(record.value()) > 0;
  }

  @Override
  public synchronized void close() {
    reader.close(CloseOptions.timeout(Duration.ZERO));
    batched.close();
  }
}
