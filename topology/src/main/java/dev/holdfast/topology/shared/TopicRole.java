package dev.holdfast.topology.shared;

import static org.apache.kafka.common.config.TopicConfig.CLEANUP_POLICY_COMPACT;
import static org.apache.kafka.common.config.TopicConfig.CLEANUP_POLICY_CONFIG;
import static org.apache.kafka.common.config.TopicConfig.CLEANUP_POLICY_DELETE;
import static org.apache.kafka.common.config.TopicConfig.MAX_COMPACTION_LAG_MS_CONFIG;
import static org.apache.kafka.common.config.TopicConfig.MAX_MESSAGE_BYTES_CONFIG;
import static org.apache.kafka.common.config.TopicConfig.MESSAGE_TIMESTAMP_TYPE_CONFIG;
import static org.apache.kafka.common.config.TopicConfig.RETENTION_MS_CONFIG;
import static org.apache.kafka.common.config.TopicConfig.SEGMENT_BYTES_CONFIG;
import static org.apache.kafka.common.config.TopicConfig.SEGMENT_MS_CONFIG;

import dev.holdfast.topology.internal.store.JournaledStore;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;

/**
 * What Holdfast needs of one kind of topic.
 *
 * @param policy the {@code cleanup.policy} that it needs; empty if any will do
 * @param otherwise what goes wrong under another policy
 * @param minMessageBytes the least {@code max.message.bytes} that takes all of its records
 * @param defaults further settings to create it with, unless the user gives others
 */
record TopicRole(
    String policy, String otherwise, int minMessageBytes, Map<String, String> defaults) {
  /**
   * The lowest values that Confluent Cloud allows for these settings. Some other managed services
   * refuse the settings at any value.
   */
  private static final Map<String, Long> MANAGED_MINIMUMS =
      Map.of(
          SEGMENT_BYTES_CONFIG, 50L << 20,
          SEGMENT_MS_CONFIG, Duration.ofHours(4).toMillis(),
          MAX_COMPACTION_LAG_MS_CONFIG, Duration.ofHours(6).toMillis());

  static final TopicRole INPUT = new TopicRole("", "", 0, Map.of());

  static final TopicRole REJECTED =
      new TopicRole(
          CLEANUP_POLICY_DELETE,
          "a rejected record without a key stops the application",
          0,
          Map.of(MAX_MESSAGE_BYTES_CONFIG, Integer.toString(Layout.REJECTED_BYTES)));

  /**
   * The topics that carry messages between tasks. They use the broker's clock, so that the records
   * of an instance with a wrong clock are not refused.
   */
  static final TopicRole IN_TRANSIT =
      new TopicRole(
          CLEANUP_POLICY_DELETE,
          "compaction can drop records before they are read",
          Layout.DEFAULT_RECORD_BYTES,
          Map.of(
              MAX_MESSAGE_BYTES_CONFIG, Integer.toString(Layout.DEFAULT_RECORD_BYTES),
              MESSAGE_TIMESTAMP_TYPE_CONFIG, "LogAppendTime",
              RETENTION_MS_CONFIG, Long.toString(Duration.ofDays(7).toMillis()),
              SEGMENT_MS_CONFIG, Long.toString(Duration.ofDays(1).toMillis())));

  /** Every start reads this topic whole, so small segments let compaction keep it short. */
  static final TopicRole ESTIMATES =
      new TopicRole(
          CLEANUP_POLICY_COMPACT,
          "series that do not change expire, and are missing until they are published again some seconds later",
          0,
          Map.of(SEGMENT_BYTES_CONFIG, Integer.toString(16 << 20)));

  /**
   * The estimates topic of an application that publishes keys. Compaction must remove a key soon
   * after its erasure.
   */
  static final TopicRole ESTIMATES_WITH_KEYS =
      new TopicRole(
          ESTIMATES.policy,
          ESTIMATES.otherwise,
          0,
          Map.of(
              SEGMENT_BYTES_CONFIG, Integer.toString(16 << 20),
              MAX_COMPACTION_LAG_MS_CONFIG,
                  Long.toString(JournaledStore.PURGE_INTERVAL.toMillis())));

  /**
   * The changelog topics. Holdfast creates them itself, since Kafka Streams would not let the user
   * or the brokers change a setting.
   */
  static final TopicRole CHANGELOG =
      new TopicRole(
          CLEANUP_POLICY_COMPACT,
          "state that does not change expires, and is lost at the next start",
          Layout.DEFAULT_RECORD_BYTES / 2,
          JournaledStore.CHANGELOG);

  /** The settings to create it with, and then those to try if the brokers refuse. */
  List<Map<String, String>> settings(Map<String, String> given) {
    Map<String, String> raised = new HashMap<>(defaults);
    MANAGED_MINIMUMS.forEach(
        (name, least) ->
            raised.computeIfPresent(
                name, (same, own) -> Long.toString(Math.max(least, Long.parseLong(own)))));
    Map<String, String> fewest = new HashMap<>(defaults);
    fewest.keySet().removeAll(MANAGED_MINIMUMS.keySet());
    return Stream.of(defaults, raised, fewest).map(own -> merged(own, given)).distinct().toList();
  }

  /** The user's {@code topic.*} applies to all topics, so its cleanup policy is overridden. */
  private Map<String, String> merged(Map<String, String> own, Map<String, String> given) {
    Map<String, String> settings = new HashMap<>(own);
    settings.putAll(given);
    settings.compute(CLEANUP_POLICY_CONFIG, (name, ignored) -> policy.isEmpty() ? null : policy);
    return settings;
  }

  /** Each way in which the topic falls short, to follow its name in a sentence. */
  List<String> faults(TopicSettings actual) {
    List<String> faults = new ArrayList<>();
    if (!policy.isEmpty() && !actual.cleanupPolicy().equals(policy)) {
      faults.add(
          "has cleanup.policy=%s, so %s. Set it to %s"
              .formatted(actual.cleanupPolicy(), otherwise, policy));
    }
    if (actual.maxMessageBytes() < minMessageBytes) {
      faults.add(
          "has max.message.bytes=%s, so a large record stops the application. Set it to %s or more"
              .formatted(actual.maxMessageBytes(), minMessageBytes));
    }
    if (equals(ESTIMATES_WITH_KEYS)
        && actual.maxCompactionLagMillis() > Duration.ofDays(1).toMillis()) {
      faults.add(
          "has max.compaction.lag.ms=%s, so a key that a top has published may stay in it long after its erasure. Set it to %s"
              .formatted(
                  actual.maxCompactionLagMillis(), defaults.get(MAX_COMPACTION_LAG_MS_CONFIG)));
    }
    return faults;
  }
}
