package dev.holdfast.topology.shared;

import static java.util.Objects.requireNonNull;
import static java.util.stream.Collectors.toMap;

import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ExecutionException;
import java.util.function.Consumer;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.admin.AdminClientConfig;
import org.apache.kafka.clients.admin.ListOffsetsOptions;
import org.apache.kafka.clients.admin.OffsetSpec;
import org.apache.kafka.clients.admin.TopicDescription;
import org.apache.kafka.clients.consumer.ConsumerConfig;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.clients.consumer.KafkaConsumer;
import org.apache.kafka.common.IsolationLevel;
import org.apache.kafka.common.KafkaException;
import org.apache.kafka.common.KafkaFuture;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.errors.InterruptException;

/** Helpers for Kafka's clients. */
public final class Clients {
  private Clients() {}

  /** A copy of a consumer's settings, for reading assigned partitions outside any group. */
  public static Map<String, Object> withoutGroup(Map<String, Object> settings) {
    Map<String, Object> copy = new HashMap<>(settings);
    copy.keySet().removeIf(name -> name.startsWith("group."));
    return copy;
  }

  /**
   * As {@link #withoutGroup}, for a reader of committed records that commits no offsets and creates
   * no topics.
   */
  public static Map<String, Object> passiveReader(Map<String, Object> settings) {
    Map<String, Object> copy = withoutGroup(settings);
    copy.put(ConsumerConfig.ENABLE_AUTO_COMMIT_CONFIG, false);
    copy.put(ConsumerConfig.ISOLATION_LEVEL_CONFIG, "read_committed");
    copy.put(ConsumerConfig.ALLOW_AUTO_CREATE_TOPICS_CONFIG, false);
    return copy;
  }

  /**
   * As {@link #passiveReader}, for a reader that seeks, and must fail if the offsets have been
   * deleted.
   */
  public static Map<String, Object> exactReader(Map<String, Object> settings) {
    Map<String, Object> copy = passiveReader(settings);
    copy.remove(ConsumerConfig.INTERCEPTOR_CLASSES_CONFIG);
    copy.put(ConsumerConfig.AUTO_OFFSET_RESET_CONFIG, "none");
    copy.put(ConsumerConfig.FETCH_MAX_WAIT_MS_CONFIG, 20);
    return copy;
  }

  /** Passes on every record that the topic holds at present. */
  public static <K, V> void readAll(
      KafkaConsumer<K, V> consumer, String topic, Consumer<ConsumerRecord<K, V>> action) {
    List<TopicPartition> partitions =
        consumer.partitionsFor(topic).stream()
            .map(info -> new TopicPartition(topic, info.partition()))
            .toList();
    consumer.assign(partitions);
    consumer.seekToBeginning(partitions);
    Map<TopicPartition, Long> ends = consumer.endOffsets(partitions);
    while (ends.entrySet().stream()
        .anyMatch(end -> consumer.position(end.getKey()) < end.getValue())) {
      consumer.poll(Duration.ofMillis(100)).forEach(action);
    }
  }

  /** An admin client whose calls give up after the timeout. */
  public static Admin admin(Map<String, Object> settings, Duration timeout) {
    Map<String, Object> copy = new HashMap<>(settings);
    copy.put(AdminClientConfig.REQUEST_TIMEOUT_MS_CONFIG, (int) timeout.toMillis());
    copy.put(AdminClientConfig.DEFAULT_API_TIMEOUT_MS_CONFIG, (int) timeout.toMillis());
    return Admin.create(copy);
  }

  public static TopicDescription describe(Admin admin, String topic) {
    return requireNonNull(join(admin.describeTopics(List.of(topic)).allTopicNames()).get(topic));
  }

  public static Map<TopicPartition, Long> offsets(
      Admin admin, List<TopicPartition> partitions, OffsetSpec which, IsolationLevel isolation) {
    var wanted = partitions.stream().collect(toMap(partition -> partition, partition -> which));
    Map<TopicPartition, Long> offsets = new HashMap<>();
    join(admin.listOffsets(wanted, new ListOffsetsOptions(isolation)).all())
        .forEach((partition, found) -> offsets.put(partition, found.offset()));
    return offsets;
  }

  /** Waits, and throws what the admin client failed with. */
  public static <T> T join(KafkaFuture<T> future) {
    try {
      return future.get();
    } catch (InterruptedException e) {
      throw new InterruptException(e);
    } catch (ExecutionException e) {
      throw e.getCause() instanceof KafkaException cause ? cause : new KafkaException(e);
    }
  }
}
