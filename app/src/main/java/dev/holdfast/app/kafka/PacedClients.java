package dev.holdfast.app.kafka;

import dev.holdfast.topology.EventStream;
import java.time.Duration;
import java.util.Collection;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.OptionalLong;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import org.apache.kafka.clients.consumer.Consumer;
import org.apache.kafka.clients.consumer.ConsumerRecords;
import org.apache.kafka.clients.consumer.KafkaConsumer;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.serialization.ByteArrayDeserializer;
import org.apache.kafka.streams.processor.internals.DefaultKafkaClientSupplier;

/**
 * Gives Kafka Streams a consumer that leaves the partitions of waiting shards unread. Thread-safe.
 */
final class PacedClients extends DefaultKafkaClientSupplier {
  private record Shard(String stream, int number) {}

  private final Map<Shard, List<TopicPartition>> waiting = new ConcurrentHashMap<>();

  void setWaiting(EventStream stream, int shard, boolean waits) {
    waiting.compute(
        new Shard(stream.name(), shard),
        (same, before) ->
            waits
                ? stream.topics().stream().map(topic -> new TopicPartition(topic, shard)).toList()
                : null);
  }

  @Override
  public Consumer<byte[], byte[]> getConsumer(Map<String, Object> config) {
    return new KafkaConsumer<>(config, new ByteArrayDeserializer(), new ByteArrayDeserializer()) {
      /**
       * Pauses the waiting shards' partitions for this poll only. Kafka Streams pauses and resumes
       * partitions too, so its choices must be left as they were.
       */
      @Override
      public ConsumerRecords<byte[], byte[]> poll(Duration timeout) {
        if (waiting.isEmpty()) {
          return super.poll(timeout);
        }
        Set<TopicPartition> held = new HashSet<>();
        waiting.values().forEach(held::addAll);
        held.retainAll(assignment());
        held.removeAll(paused());
        heldBack = held;
        super.pause(held);
        try {
          return super.poll(timeout);
        } finally {
          held.retainAll(assignment());
          resume(held);
        }
      }

      private Set<TopicPartition> heldBack = new HashSet<>();

      /**
       * If Kafka Streams pauses a partition in a rebalance during a poll, the poll must not resume
       * that partition afterwards.
       */
      @Override
      public void pause(Collection<TopicPartition> partitions) {
        heldBack.removeAll(partitions);
        super.pause(partitions);
      }

      /**
       * Reports no lag for a waiting shard's partitions. Otherwise the task would idle until their
       * records arrive, and not process the messages from other shards.
       */
      @Override
      public OptionalLong currentLag(TopicPartition partition) {
        boolean waits = waiting.values().stream().anyMatch(held -> held.contains(partition));
        return waits ? OptionalLong.of(0) : super.currentLag(partition);
      }
    };
  }
}
