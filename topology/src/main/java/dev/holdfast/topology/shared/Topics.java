package dev.holdfast.topology.shared;

import static dev.holdfast.topology.shared.Clients.join;

import dev.holdfast.topology.EventStream;
import dev.holdfast.topology.StateMismatchException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Supplier;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.admin.NewTopic;
import org.apache.kafka.common.config.ConfigDef;
import org.apache.kafka.common.errors.InvalidConfigurationException;
import org.apache.kafka.common.errors.PolicyViolationException;
import org.apache.kafka.common.errors.TopicExistsException;
import org.apache.kafka.common.errors.UnknownTopicOrPartitionException;
import org.apache.kafka.common.utils.Utils;
import org.apache.kafka.streams.StreamsConfig;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Creates and checks Holdfast's topics. */
public final class Topics {
  private static final Logger LOG = LoggerFactory.getLogger(Topics.class);
  private static final int DESCRIBE_ATTEMPTS = 100;

  private final Admin admin;
  private final Optional<Short> replicas;
  private final Map<String, String> given = new HashMap<>();

  /** Takes {@code replication.factor} and {@code topic.*} from the Kafka Streams properties. */
  public Topics(Admin admin, Map<?, ?> properties) {
    this.admin = admin;
    String factor = StreamsConfig.REPLICATION_FACTOR_CONFIG;
    this.replicas =
        Optional.ofNullable(properties.get(factor))
            .map(
                value ->
                    (Short) ConfigDef.parseType(factor, value.toString(), ConfigDef.Type.SHORT))
            .filter(count -> count != -1);
    properties.forEach(
        (name, value) -> {
          if (name.toString().startsWith(StreamsConfig.TOPIC_PREFIX) && value != null) {
            given.put(
                name.toString().substring(StreamsConfig.TOPIC_PREFIX.length()), value.toString());
          }
        });
  }

  public Layout prepare(Layout configured) {
    Map<String, Integer> partitions = new HashMap<>();
    List<EventStream> streams = new ArrayList<>();
    for (EventStream stream : configured.streams()) {
      for (String topic : stream.topics()) {
        partitions.computeIfAbsent(
            topic, absent -> describeOrCreate(topic, stream.partitions(), TopicRole.INPUT));
      }
      streams.add(
          withoutPackingIfCompacted(stream)
              .withPartitions(
                  stream.topics().stream().mapToInt(partitions::get).max().orElseThrow()));
    }
    Layout layout = configured.withInput(streams, Map.copyOf(partitions));
    int rejectedBytes = Layout.REJECTED_BYTES;
    for (EventStream stream : layout.streams()) {
      int before = ensure(layout.reroutedTopic(stream), stream.partitions(), TopicRole.IN_TRANSIT);
      if (before != stream.partitions()) {
        throw Layout.isSole(stream, layout.streams())
            ? partitionsChanged(stream.topic(), stream.partitions(), before)
            : shardsChanged(
                "the widest topic that the stream "
                    + stream.name()
                    + " reads, or that a stream beside it on a topic does,",
                stream.partitions(),
                before);
      }
      ensure(
          layout.changelogOf(Layout.sketchesStore(stream)),
          stream.partitions(),
          TopicRole.CHANGELOG);
      ensure(stream.rejectedTopic(), 1, TopicRole.REJECTED);
      rejectedBytes =
          Math.min(
              rejectedBytes,
              settings(stream.rejectedTopic())
                  .map(TopicSettings::maxMessageBytes)
                  .orElse(Layout.DEFAULT_RECORD_BYTES));
    }
    int combiners = ensure(layout.releasesTopic(), 1, TopicRole.IN_TRANSIT);
    ensure(layout.changelogOf(Layout.TOTALS_STORE), combiners, TopicRole.CHANGELOG);
    ensure(layout.repliesTopic(), 1, TopicRole.IN_TRANSIT);
    ensure(
        layout.estimatesTopic(),
        1,
        layout.tops().isEmpty() ? TopicRole.ESTIMATES : TopicRole.ESTIMATES_WITH_KEYS);
    return layout.withRejectedBytes(rejectedBytes);
  }

  public static StateMismatchException partitionsChanged(String topic, int partitions, int before) {
    return shardsChanged("the topic " + topic, partitions, before);
  }

  private static StateMismatchException shardsChanged(String subject, int partitions, int before) {
    return new StateMismatchException(
        "%s has %s partitions, but its state was built on %s, so keys would be looked for on the wrong shard. Run reset-state, or start under a new application.id"
            .formatted(subject, partitions, before));
  }

  /**
   * For a producer: creates the stream's missing topics. Returns the stream, with packing turned
   * off if any of its topics is compacted.
   */
  public EventStream ensureInput(EventStream stream) {
    stream.topics().forEach(topic -> describeOrCreate(topic, stream.partitions(), TopicRole.INPUT));
    return withoutPackingIfCompacted(stream);
  }

  private EventStream withoutPackingIfCompacted(EventStream stream) {
    return stream.withPacking(
        stream.isPacked()
            && stream.topics().stream()
                .flatMap(topic -> settings(topic).stream())
                .noneMatch(TopicSettings::isCompacted));
  }

  /** Returns the topic's real partition count. */
  private int ensure(String topic, int partitions, TopicRole role) {
    int actual = describeOrCreate(topic, partitions, role);
    warnOfFaults(topic, role, settings(topic));
    return actual;
  }

  private static void warnOfFaults(String topic, TopicRole role, Optional<TopicSettings> settings) {
    settings
        .map(role::faults)
        .orElse(List.of())
        .forEach(fault -> LOG.warn("The topic {} {}", topic, fault));
  }

  /** Describes before it creates, so that existing topics need no right to create. */
  private int describeOrCreate(String topic, int partitions, TopicRole role) {
    try {
      return describe(topic);
    } catch (UnknownTopicOrPartitionException missing) {
      create(topic, partitions, role.settings(given));
      return onceVisible(() -> describe(topic));
    }
  }

  private void create(String topic, int partitions, List<Map<String, String>> choices) {
    NewTopic wanted =
        new NewTopic(topic, Optional.of(partitions), replicas).configs(choices.get(0));
    try {
      join(admin.createTopics(List.of(wanted)).all());
    } catch (TopicExistsException e) {
      // Another instance was quicker.
    } catch (PolicyViolationException | InvalidConfigurationException e) {
      if (choices.size() == 1) {
        throw e;
      }
      LOG.info("The brokers refuse {} for {}: {}", choices.get(0), topic, e.getMessage());
      create(topic, partitions, choices.subList(1, choices.size()));
    }
  }

  private int describe(String topic) {
    return Clients.describe(admin, topic).partitions().size();
  }

  private Optional<TopicSettings> settings(String topic) {
    return onceVisible(() -> TopicSettings.of(admin, topic));
  }

  /** Brokers learn of a new topic a moment after the controller confirms it. */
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
}
