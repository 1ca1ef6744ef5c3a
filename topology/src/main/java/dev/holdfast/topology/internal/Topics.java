package dev.holdfast.topology.internal;

import static java.util.Objects.requireNonNull;

import dev.holdfast.topology.EventStream;
import dev.holdfast.topology.StateMismatchException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ExecutionException;
import java.util.function.Supplier;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.admin.Config;
import org.apache.kafka.clients.admin.NewTopic;
import org.apache.kafka.common.KafkaException;
import org.apache.kafka.common.KafkaFuture;
import org.apache.kafka.common.config.ConfigResource;
import org.apache.kafka.common.config.TopicConfig;
import org.apache.kafka.common.errors.AuthorizationException;
import org.apache.kafka.common.errors.InterruptException;
import org.apache.kafka.common.errors.TopicExistsException;
import org.apache.kafka.common.errors.UnknownTopicOrPartitionException;
import org.apache.kafka.common.utils.Utils;

/** Creates and checks the topics that Kafka Streams does not manage. */
public final class Topics {
  /** Above a default input topic's limit, so that a record still fits with our headers on it. */
  public static final int REJECTED_BYTES = 4 << 20;

  /** Broker clocks time these topics, so a skewed instance cannot have its records refused. */
  private static final Map<String, String> IN_TRANSIT =
      Map.of(
          TopicConfig.CLEANUP_POLICY_CONFIG,
          TopicConfig.CLEANUP_POLICY_DELETE,
          TopicConfig.MESSAGE_TIMESTAMP_TYPE_CONFIG,
          "LogAppendTime",
          TopicConfig.RETENTION_MS_CONFIG,
          Long.toString(Duration.ofDays(7).toMillis()),
          TopicConfig.SEGMENT_MS_CONFIG,
          Long.toString(Duration.ofDays(1).toMillis()));

  /** Every start reads this topic whole, so small segments let compaction keep it short. */
  private static final Map<String, String> ESTIMATES =
      Map.of(
          TopicConfig.CLEANUP_POLICY_CONFIG,
          TopicConfig.CLEANUP_POLICY_COMPACT,
          TopicConfig.SEGMENT_BYTES_CONFIG,
          Integer.toString(16 << 20));

  private static final int DESCRIBE_ATTEMPTS = 100;

  private final Admin admin;

  public Topics(Admin admin) {
    this.admin = admin;
  }

  public Layout prepare(Layout layout) {
    List<EventStream> streams = new ArrayList<>();
    int rejectedBytes = REJECTED_BYTES;
    for (EventStream stream : layout.streams()) {
      EventStream actual = ensureInput(stream);
      int partitions = actual.partitions();
      int before = ensure(layout.reroutedTopic(stream), partitions, IN_TRANSIT);
      if (before != partitions) {
        throw new StateMismatchException(
            "the topic "
                + stream.topic()
                + " has "
                + partitions
                + " partitions, but its state was built on "
                + before
                + ", so keys would be looked for on the wrong shard. Run reset-state, or start under a new application.id");
      }
      ensure(
          stream.rejectedTopic(),
          1,
          Map.of(TopicConfig.MAX_MESSAGE_BYTES_CONFIG, Integer.toString(REJECTED_BYTES)));
      rejectedBytes =
          Math.min(
              rejectedBytes,
              Integer.parseInt(
                  setting(stream.rejectedTopic(), TopicConfig.MAX_MESSAGE_BYTES_CONFIG)));
      streams.add(actual);
    }
    ensure(layout.releasesTopic(), 1, IN_TRANSIT);
    ensure(layout.repliesTopic(), 1, IN_TRANSIT);
    ensure(layout.estimatesTopic(), 1, ESTIMATES);
    return new Layout(
        layout.applicationId(),
        streams,
        layout.estimatesTopic(),
        layout.releaseEvery(),
        rejectedBytes);
  }

  /**
   * Returns the stream with its topic's real partition count, and no packing if it is compacted.
   */
  public EventStream ensureInput(EventStream stream) {
    EventStream actual =
        stream.withPartitions(ensure(stream.topic(), stream.partitions(), Map.of()));
    try {
      return actual.withPacking(
          stream.isPacked()
              && !setting(stream.topic(), TopicConfig.CLEANUP_POLICY_CONFIG)
                  .contains(TopicConfig.CLEANUP_POLICY_COMPACT));
    } catch (AuthorizationException e) {
      return actual;
    }
  }

  /** Describes before it creates, so that existing topics need no right to create. */
  private int ensure(String topic, int partitions, Map<String, String> config) {
    try {
      return describe(topic);
    } catch (UnknownTopicOrPartitionException missing) {
      try {
        join(
            admin
                .createTopics(
                    List.of(
                        new NewTopic(topic, Optional.of(partitions), Optional.empty())
                            .configs(config)))
                .all());
      } catch (TopicExistsException e) {
        // Another instance was quicker.
      }
      return onceVisible(() -> describe(topic));
    }
  }

  private int describe(String topic) {
    return requireNonNull(join(admin.describeTopics(List.of(topic)).allTopicNames()).get(topic))
        .partitions()
        .size();
  }

  private String setting(String topic, String name) {
    ConfigResource resource = new ConfigResource(ConfigResource.Type.TOPIC, topic);
    return onceVisible(
        () -> {
          Config config =
              requireNonNull(join(admin.describeConfigs(List.of(resource)).all()).get(resource));
          return config.get(name).value();
        });
  }

  /** Brokers hear of a new topic a moment after the controller confirms it. */
  private static <T> T onceVisible(Supplier<T> lookup) {
    for (int attempt = 1; ; attempt++) {
      try {
        return lookup.get();
      } catch (UnknownTopicOrPartitionException e) {
        if (attempt == DESCRIBE_ATTEMPTS) {
          throw e;
        }
        Utils.sleep(100);
      }
    }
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
