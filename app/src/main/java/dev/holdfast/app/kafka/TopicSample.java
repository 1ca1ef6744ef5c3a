package dev.holdfast.app.kafka;

import static java.util.Objects.requireNonNull;

import dev.holdfast.app.config.KafkaSettings;
import dev.holdfast.app.errors.UsageException;
import dev.holdfast.serdes.shared.Text;
import dev.holdfast.topology.shared.Clients;
import dev.holdfast.topology.shared.TopicSettings;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.consumer.Consumer;
import org.apache.kafka.clients.consumer.ConsumerConfig;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.clients.consumer.KafkaConsumer;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.errors.InvalidTopicException;
import org.apache.kafka.common.errors.UnknownTopicOrPartitionException;
import org.apache.kafka.common.serialization.ByteArrayDeserializer;

/** The oldest and the newest records of each of a topic's partitions, read outside any group. */
public record TopicSample(
    List<ConsumerRecord<byte[], byte[]>> records, int partitions, boolean isCompacted) {
  /** A partition whose leader is slow is left out, rather than waited for. */
  private static final Duration MAX_WAIT = Duration.ofSeconds(10);

  public static TopicSample read(KafkaSettings kafka, String topic, int maxRecords, long maxBytes) {
    return Cluster.withAdmin(
        kafka,
        admin -> {
          List<TopicPartition> partitions = partitionsOf(admin, topic);
          Map<String, Object> settings = Clients.passiveReader(kafka.forConsumer());
          settings.put(ConsumerConfig.AUTO_OFFSET_RESET_CONFIG, "earliest");
          try (var consumer =
              new KafkaConsumer<>(
                  settings, new ByteArrayDeserializer(), new ByteArrayDeserializer())) {
            return new TopicSample(
                sample(consumer, partitions, maxRecords, maxBytes),
                partitions.size(),
                TopicSettings.of(admin, topic).filter(TopicSettings::isCompacted).isPresent());
          }
        });
  }

  private static List<TopicPartition> partitionsOf(Admin admin, String topic) {
    try {
      return Clients.describe(admin, topic).partitions().stream()
          .map(info -> new TopicPartition(topic, info.partition()))
          .toList();
    } catch (UnknownTopicOrPartitionException | InvalidTopicException e) {
      throw new UsageException("there is no topic " + Text.quote(topic), e);
    }
  }

  private static List<ConsumerRecord<byte[], byte[]>> sample(
      Consumer<byte[], byte[]> consumer,
      List<TopicPartition> partitions,
      int maxRecords,
      long maxBytes) {
    Map<TopicPartition, Long> starts = consumer.beginningOffsets(partitions);
    Map<TopicPartition, Long> ends = consumer.endOffsets(partitions);
    List<TopicPartition> filled =
        partitions.stream()
            .filter(
                partition ->
                    requireNonNull(starts.get(partition)) < requireNonNull(ends.get(partition)))
            .limit(Math.max(1, maxRecords / 2))
            .toList();
    List<ConsumerRecord<byte[], byte[]>> records = new ArrayList<>();
    for (TopicPartition partition : filled) {
      int share = Math.max(1, maxRecords / (2 * filled.size()));
      long bytes = maxBytes / (2L * filled.size());
      long end = requireNonNull(ends.get(partition));
      consumer.assign(List.of(partition));
      long reached =
          take(
              consumer,
              partition,
              requireNonNull(starts.get(partition)),
              end,
              share,
              bytes,
              records);
      take(consumer, partition, Math.max(reached, end - share), end, share, bytes, records);
    }
    return records;
  }

  /** Returns the offset after the last record that it took. */
  private static long take(
      Consumer<byte[], byte[]> consumer,
      TopicPartition partition,
      long from,
      long end,
      int maxRecords,
      long maxBytes,
      List<ConsumerRecord<byte[], byte[]>> into) {
    consumer.seek(partition, from);
    int full = into.size() + maxRecords;
    long freeBytes = maxBytes;
    Instant deadline = Instant.now().plus(MAX_WAIT);
    while (consumer.position(partition) < end && Instant.now().isBefore(deadline)) {
      for (ConsumerRecord<byte[], byte[]> record : consumer.poll(Duration.ofMillis(100))) {
        into.add(record);
        freeBytes -= record.serializedKeySize() + record.serializedValueSize();
        if (into.size() >= full || freeBytes <= 0) {
          return record.offset() + 1;
        }
      }
    }
    return consumer.position(partition);
  }
}
