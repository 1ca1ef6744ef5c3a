package dev.holdfast.app.kafka;

import dev.holdfast.app.config.KafkaSettings;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.apache.kafka.clients.consumer.ConsumerConfig;
import org.apache.kafka.clients.consumer.KafkaConsumer;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.serialization.ByteArrayDeserializer;

/**
 * Tells a backlog that stands still from one that is worked on, and from one that holds nothing. A
 * group need never commit past transaction markers and aborted records, so lag alone cannot.
 */
final class Backlogs {
  /** A healthy task has committed by then, which spares a read of the log. */
  private static final int LOOKS_BEFORE_READING = 3;

  private static final Duration READ_TIMEOUT = Duration.ofSeconds(3);

  /** What lies past one committed offset. */
  private static final class Tail {
    final long committed;
    long emptyUpTo;
    int looks;
    boolean hasRecord;

    Tail(long committed) {
      this.committed = committed;
      this.emptyUpTo = committed;
    }
  }

  private final Map<String, Object> properties;
  private final Map<TopicPartition, Tail> tails = new HashMap<>();

  Backlogs(KafkaSettings settings) {
    properties = settings.forConsumer();
    properties.put(ConsumerConfig.ISOLATION_LEVEL_CONFIG, "read_committed");
    properties.put(ConsumerConfig.AUTO_OFFSET_RESET_CONFIG, "earliest");
  }

  /** Whether records may be waiting. It is sure by the time that the wait counts as a stall. */
  boolean isWaiting(TopicPartition partition, long committed, long end) {
    Tail tail =
        tails.compute(
            partition,
            (same, old) -> old != null && old.committed == committed ? old : new Tail(committed));
    if (!tail.hasRecord && tail.emptyUpTo < end && ++tail.looks >= LOOKS_BEFORE_READING) {
      tail.looks = 0;
      read(partition, tail, end);
    }
    return tail.hasRecord || tail.emptyUpTo < end;
  }

  private void read(TopicPartition partition, Tail tail, long end) {
    try (var consumer =
        new KafkaConsumer<>(properties, new ByteArrayDeserializer(), new ByteArrayDeserializer())) {
      consumer.assign(List.of(partition));
      consumer.seek(partition, tail.emptyUpTo);
      long deadline = System.nanoTime() + READ_TIMEOUT.toNanos();
      while (!tail.hasRecord && tail.emptyUpTo < end && System.nanoTime() < deadline) {
        tail.hasRecord = !consumer.poll(Duration.ofMillis(100)).isEmpty();
        tail.emptyUpTo = consumer.position(partition, READ_TIMEOUT);
      }
    }
  }
}
