package dev.holdfast.topology.shared;

import static java.util.Objects.requireNonNull;

import java.util.List;
import java.util.Optional;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.admin.Config;
import org.apache.kafka.clients.admin.ConfigEntry;
import org.apache.kafka.common.config.ConfigResource;
import org.apache.kafka.common.config.TopicConfig;
import org.apache.kafka.common.errors.AuthorizationException;

/** The settings that a topic has on the broker. */
public record TopicSettings(Config config) {
  /** Empty if the principal may not describe them. */
  public static Optional<TopicSettings> of(Admin admin, String topic) {
    ConfigResource resource = new ConfigResource(ConfigResource.Type.TOPIC, topic);
    try {
      return Optional.of(
          new TopicSettings(
              requireNonNull(
                  Clients.join(admin.describeConfigs(List.of(resource)).all()).get(resource))));
    } catch (AuthorizationException e) {
      return Optional.empty();
    }
  }

  String cleanupPolicy() {
    return config.get(TopicConfig.CLEANUP_POLICY_CONFIG).value();
  }

  public boolean isCompacted() {
    return cleanupPolicy().contains(TopicConfig.CLEANUP_POLICY_COMPACT);
  }

  public long tombstoneMillis() {
    return Long.parseLong(config.get(TopicConfig.DELETE_RETENTION_MS_CONFIG).value());
  }

  /** 0 if the brokers do not show it. */
  long maxCompactionLagMillis() {
    ConfigEntry entry = config.get(TopicConfig.MAX_COMPACTION_LAG_MS_CONFIG);
    return entry == null ? 0 : Long.parseLong(entry.value());
  }

  int maxMessageBytes() {
    return Integer.parseInt(config.get(TopicConfig.MAX_MESSAGE_BYTES_CONFIG).value());
  }
}
