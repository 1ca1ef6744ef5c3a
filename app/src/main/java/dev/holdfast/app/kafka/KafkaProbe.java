package dev.holdfast.app.kafka;

import static dev.holdfast.topology.shared.Clients.join;
import static java.util.Objects.requireNonNull;

import dev.holdfast.app.config.KafkaSettings;
import dev.holdfast.app.health.Wait;
import dev.holdfast.serdes.shared.Text;
import dev.holdfast.topology.EventStream;
import dev.holdfast.topology.shared.Clients;
import dev.holdfast.topology.shared.Layout;
import dev.holdfast.topology.shared.Topics;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.ToLongFunction;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.admin.OffsetSpec;
import org.apache.kafka.clients.admin.TopicDescription;
import org.apache.kafka.clients.consumer.OffsetAndMetadata;
import org.apache.kafka.common.IsolationLevel;
import org.apache.kafka.common.KafkaException;
import org.apache.kafka.common.KafkaFuture;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.TopicPartitionInfo;
import org.apache.kafka.common.errors.TimeoutException;
import org.apache.kafka.common.errors.UnknownTopicOrPartitionException;

/** Asks the brokers what could be holding the application up. */
final class KafkaProbe implements AutoCloseable {
  private static final Duration TIMEOUT = Duration.ofSeconds(3);

  private final KafkaSettings settings;
  private final Layout layout;
  private final Admin admin;
  private final Backlogs backlogs;
  final Lags lags;

  KafkaProbe(KafkaSettings settings, Layout layout) {
    this.settings = settings;
    this.layout = layout;
    admin = Clients.admin(settings.forAdmin(), TIMEOUT);
    backlogs = new Backlogs(settings);
    lags = new Lags(settings, admin, layout);
  }

  /** Lists causes before their effects. Backlogs are checked only on these tasks' partitions. */
  List<Wait> waits(List<Set<TopicPartition>> tasks) {
    List<Wait> waits = new ArrayList<>();
    try {
      List<TopicPartition> partitions = partitionsWithLeaders(waits);
      // The end offsets are read before the stable offsets. In the other order, records that arrive
      // between the two calls would look like an open transaction.
      Map<TopicPartition, Long> ends =
          Clients.offsets(admin, partitions, OffsetSpec.latest(), IsolationLevel.READ_UNCOMMITTED);
      Map<TopicPartition, Long> stable =
          Clients.offsets(admin, partitions, OffsetSpec.latest(), IsolationLevel.READ_COMMITTED);
      for (TopicPartition partition : partitions) {
        long offset = requireNonNull(stable.get(partition));
        if (offset < requireNonNull(ends.get(partition))) {
          waits.add(
              new Wait(
                  "an open transaction on "
                      + partition
                      + " to end; kafka-transactions.sh finds one that hangs",
                  offset));
        }
      }
      if (GroupTopics.lacksSome(admin, layout)) {
        waits.add(
            new Wait(
                "the group to read all topics; another configuration may run as application.id "
                    + settings.applicationId()));
      }
      addBacklogs(
          tasks,
          Clients.offsets(admin, partitions, OffsetSpec.earliest(), IsolationLevel.READ_COMMITTED),
          stable,
          waits);
    } catch (KafkaException e) {
      waits.add(
          new Wait(
              "Kafka at "
                  + settings.servers().orElseThrow()
                  + (e instanceof TimeoutException
                      ? " to answer"
                      : ", which says " + Text.oneLine(e.toString()))));
    }
    return waits;
  }

  /**
   * The error to report if partitions were added to one of the stream's topics, past its shards.
   */
  Optional<Throwable> partitionsAdded(EventStream stream) {
    try {
      for (String topic : stream.topics()) {
        int partitions = Clients.describe(admin, topic).partitions().size();
        if (partitions > stream.partitions()) {
          return Optional.of(Topics.partitionsChanged(topic, partitions, stream.partitions()));
        }
      }
      return Optional.empty();
    } catch (KafkaException e) {
      return Optional.empty();
    }
  }

  private List<TopicPartition> partitionsWithLeaders(List<Wait> waits) {
    List<String> topics = new ArrayList<>(layout.sourceTopics());
    topics.addAll(layout.changelogTopics());
    topics.add(layout.estimatesTopic());
    List<TopicPartition> partitions = new ArrayList<>();
    Map<String, KafkaFuture<TopicDescription>> described =
        admin.describeTopics(topics).topicNameValues();
    for (String topic : topics) {
      try {
        for (TopicPartitionInfo info : join(requireNonNull(described.get(topic))).partitions()) {
          TopicPartition partition = new TopicPartition(topic, info.partition());
          if (info.leader() == null || info.leader().isEmpty()) {
            waits.add(new Wait("a broker to lead " + partition));
          } else {
            partitions.add(partition);
          }
        }
      } catch (UnknownTopicOrPartitionException e) {
        waits.add(new Wait("the topic " + topic + ", which does not exist"));
      }
    }
    return partitions;
  }

  private void addBacklogs(
      List<Set<TopicPartition>> tasks,
      Map<TopicPartition, Long> starts,
      Map<TopicPartition, Long> ends,
      List<Wait> waits) {
    Map<TopicPartition, OffsetAndMetadata> offsets =
        join(
            admin
                .listConsumerGroupOffsets(settings.applicationId())
                .partitionsToOffsetAndMetadata());
    ToLongFunction<TopicPartition> position =
        partition -> {
          OffsetAndMetadata committed = offsets.get(partition);
          return Math.max(
              starts.getOrDefault(partition, 0L), committed == null ? 0 : committed.offset());
        };
    for (Set<TopicPartition> task : tasks) {
      // Progress is summed over the task's partitions. A task takes its oldest record first, so one
      // partition may rightly stand still while another advances.
      long progress = task.stream().mapToLong(position).sum();
      for (TopicPartition partition : task) {
        if (backlogs.isWaiting(
            partition, position.applyAsLong(partition), ends.getOrDefault(partition, 0L))) {
          waits.add(
              new Wait(
                  "the records on " + partition + " to be processed and committed",
                  progress,
                  true));
        }
      }
    }
  }

  @Override
  public void close() {
    admin.close(Duration.ZERO);
    backlogs.close();
    lags.close();
  }
}
