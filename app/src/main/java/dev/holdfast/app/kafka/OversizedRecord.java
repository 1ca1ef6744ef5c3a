package dev.holdfast.app.kafka;

import dev.holdfast.app.config.KafkaSettings;
import dev.holdfast.app.errors.UsageException;
import dev.holdfast.topology.shared.Clients;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalLong;
import org.apache.commons.lang3.exception.ExceptionUtils;
import org.apache.kafka.clients.consumer.Consumer;
import org.apache.kafka.clients.consumer.ConsumerConfig;
import org.apache.kafka.clients.consumer.KafkaConsumer;
import org.apache.kafka.common.KafkaException;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.serialization.ByteArrayDeserializer;

/**
 * Finds the record that has run a consumer out of memory. Kafka's consumer decompresses a record
 * whole, has no limit on its size, and does not say which one it was reading.
 */
final class OversizedRecord {
  /** The record comes within a commit interval of the committed offset, so the search is short. */
  private static final Duration MAX_SEARCH = Duration.ofSeconds(20);

  private OversizedRecord() {}

  static boolean mayHaveCaused(Throwable failure) {
    return ExceptionUtils.indexOfThrowable(failure, OutOfMemoryError.class) >= 0;
  }

  /**
   * Reads the topics from the group's committed offsets, one record at a time, until a record
   * causes another {@link OutOfMemoryError}.
   */
  static Optional<UsageException> find(KafkaSettings kafka, List<String> topics) {
    Map<String, Object> settings = Clients.passiveReader(kafka.forConsumer());
    settings.put(ConsumerConfig.GROUP_ID_CONFIG, kafka.applicationId());
    settings.put(ConsumerConfig.AUTO_OFFSET_RESET_CONFIG, "earliest");
    settings.put(ConsumerConfig.MAX_POLL_RECORDS_CONFIG, 1);
    try (var consumer =
        new KafkaConsumer<>(settings, new ByteArrayDeserializer(), new ByteArrayDeserializer())) {
      List<TopicPartition> partitions =
          topics.stream()
              .flatMap(topic -> consumer.partitionsFor(topic).stream())
              .map(info -> new TopicPartition(info.topic(), info.partition()))
              .toList();
      Map<TopicPartition, Long> ends = consumer.endOffsets(partitions);
      Duration each = MAX_SEARCH.dividedBy(Math.min(8, partitions.size()));
      for (TopicPartition partition : partitions) {
        OptionalLong offset = search(consumer, partition, ends.getOrDefault(partition, 0L), each);
        if (offset.isPresent()) {
          return Optional.of(refusal(partition, offset.getAsLong()));
        }
      }
      return Optional.empty();
    } catch (KafkaException e) {
      return Optional.empty();
    }
  }

  private static OptionalLong search(
      Consumer<?, ?> consumer, TopicPartition partition, long end, Duration limit) {
    consumer.assign(List.of(partition));
    long offset = consumer.position(partition);
    long deadline = System.nanoTime() + limit.toNanos();
    try {
      while (offset < end && System.nanoTime() < deadline) {
        consumer.poll(Duration.ofMillis(100));
        offset = consumer.position(partition);
      }
      return OptionalLong.empty();
    } catch (OutOfMemoryError again) {
      return OptionalLong.of(offset);
    }
  }

  private static UsageException refusal(TopicPartition partition, long offset) {
    return new UsageException(
        ("the record at offset %s of partition %s of %s does not fit the heap once it is decompressed. "
                + "Start once with a larger heap (JAVA_OPTS=-Xmx): the record is then rejected, and nothing else is lost. "
                + "To keep such records out, set max.decompressed.message.bytes on the topic")
            .formatted(offset, partition.partition(), partition.topic()));
  }
}
