package dev.holdfast.app.config;

import static java.util.Map.entry;

import dev.holdfast.topology.shared.Clients;
import dev.holdfast.topology.shared.ExceptionHandlers;
import dev.holdfast.topology.shared.Layout;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;
import org.apache.kafka.clients.CommonClientConfigs;
import org.apache.kafka.clients.admin.AdminClientConfig;
import org.apache.kafka.clients.consumer.ConsumerConfig;
import org.apache.kafka.clients.producer.ProducerConfig;
import org.apache.kafka.common.config.ConfigDef;
import org.apache.kafka.common.config.ConfigException;
import org.apache.kafka.streams.StreamsConfig;

/** The {@code kafka} section, and the properties that each client takes from it. */
public final class KafkaSettings {
  private static final List<String> CLIENT_PREFIXES =
      List.of(
          "admin.",
          "producer.",
          "consumer.",
          "main.consumer.",
          "restore.consumer.",
          "global.consumer.",
          "topic.");

  /** Answers would be wrong without these settings. */
  private static final Map<String, String> FIXED =
      Map.of(StreamsConfig.PROCESSING_GUARANTEE_CONFIG, StreamsConfig.EXACTLY_ONCE_V2);

  private static final Map<String, String> DEFAULTS =
      Map.ofEntries(
          entry(StreamsConfig.APPLICATION_ID_CONFIG, "holdfast"),
          // A long interval delays no estimate, because publishing one requests a commit at once. A
          // commit of many changed series can take a second.
          entry(StreamsConfig.COMMIT_INTERVAL_MS_CONFIG, "3000"),
          // With Kafka's default, a killed instance's partitions would stand still for 45 s.
          entry(ConsumerConfig.SESSION_TIMEOUT_MS_CONFIG, "10000"),
          // A new instance warms up in seconds, and Kafka would wait ten minutes to check.
          entry(StreamsConfig.PROBING_REBALANCE_INTERVAL_MS_CONFIG, "60000"),
          // A fetch that waits on the quiet internal topics delays the next fetch of input.
          entry(ConsumerConfig.FETCH_MAX_WAIT_MS_CONFIG, "20"),
          // A consumer holds a whole response until it has read every partition in it.
          entry(ConsumerConfig.MAX_PARTITION_FETCH_BYTES_CONFIG, partOfHeap(256, 4 << 20)),
          entry(
              ConsumerConfig.FETCH_MAX_BYTES_CONFIG,
              partOfHeap(32, ConsumerConfig.DEFAULT_FETCH_MAX_BYTES)),
          // -1 lets the operating system size the buffer. With Kafka's 64 kB, a large fetch keeps
          // waiting for the broker.
          entry(ConsumerConfig.RECEIVE_BUFFER_CONFIG, "-1"),
          entry(ProducerConfig.MAX_REQUEST_SIZE_CONFIG, Integer.toString(Layout.REJECTED_BYTES)),
          entry(ProducerConfig.BATCH_SIZE_CONFIG, Integer.toString(128 << 10)));

  private final Map<String, String> given;

  private KafkaSettings(Map<String, String> given) {
    this.given = given;
  }

  private static String partOfHeap(int parts, int mostBytes) {
    return Long.toString(Math.min(mostBytes, Runtime.getRuntime().maxMemory() / parts));
  }

  static KafkaSettings read(Section kafka) {
    Map<String, String> given = new HashMap<>();
    kafka.names().forEach(name -> given.put(name, String.join(",", kafka.texts(name))));
    FIXED.forEach(
        (name, value) -> {
          if (!given.getOrDefault(name, value).equals(value)) {
            throw kafka.error(name, "must be " + value + ", or a crash would count events twice");
          }
        });
    try {
      ExceptionHandlers.check(given);
    } catch (ConfigException e) {
      throw kafka.error(String.valueOf(e.getMessage()));
    }
    return new KafkaSettings(given);
  }

  /**
   * Whether Kafka defines this property with a type other than boolean. False for unknown
   * properties, such as a plugin's.
   */
  static boolean isText(String property) {
    String name =
        CLIENT_PREFIXES.stream()
            .filter(property::startsWith)
            .findFirst()
            .map(prefix -> property.substring(prefix.length()))
            .orElse(property);
    return Stream.of(
            StreamsConfig.configDef(), ConsumerConfig.configDef(), ProducerConfig.configDef())
        .flatMap(client -> Stream.ofNullable(client.configKeys().get(name)))
        .anyMatch(key -> key.type != ConfigDef.Type.BOOLEAN);
  }

  public KafkaSettings withServers(String servers) {
    Map<String, String> changed = new HashMap<>(given);
    changed.put(CommonClientConfigs.BOOTSTRAP_SERVERS_CONFIG, servers);
    return new KafkaSettings(changed);
  }

  public KafkaSettings withDefault(String name, String value) {
    Map<String, String> changed = new HashMap<>(given);
    changed.putIfAbsent(name, value);
    return new KafkaSettings(changed);
  }

  public Optional<String> servers() {
    return Optional.ofNullable(given.get(CommonClientConfigs.BOOTSTRAP_SERVERS_CONFIG));
  }

  public String applicationId() {
    return String.valueOf(forStreams().get(StreamsConfig.APPLICATION_ID_CONFIG));
  }

  public Duration commitInterval() {
    return millisOf(StreamsConfig.COMMIT_INTERVAL_MS_CONFIG, forStreams());
  }

  public Duration sessionTimeout() {
    Map<String, Object> properties = forStreams();
    properties.putAll(forClient("consumer."));
    return millisOf(ConsumerConfig.SESSION_TIMEOUT_MS_CONFIG, properties);
  }

  private static Duration millisOf(String name, Map<String, Object> properties) {
    return Duration.ofMillis(
        (Long) ConfigDef.parseType(name, properties.get(name), ConfigDef.Type.LONG));
  }

  public Map<String, Object> forStreams() {
    Map<String, Object> properties = new HashMap<>(DEFAULTS);
    properties.putAll(given);
    properties.putAll(FIXED);
    return properties;
  }

  public Map<String, Object> forAdmin() {
    Map<String, Object> properties = forClient("admin.");
    // With Kafka's default, a mistyped address takes a minute to fail.
    if (!properties.containsKey(AdminClientConfig.REQUEST_TIMEOUT_MS_CONFIG)) {
      properties.putIfAbsent(AdminClientConfig.DEFAULT_API_TIMEOUT_MS_CONFIG, "15000");
      properties.put(
          AdminClientConfig.REQUEST_TIMEOUT_MS_CONFIG,
          properties.get(AdminClientConfig.DEFAULT_API_TIMEOUT_MS_CONFIG));
    }
    return properties;
  }

  /** For {@code send} and the events route, which rely on idempotence to keep each key's order. */
  public Map<String, Object> forProducer() {
    Map<String, Object> properties = forClient("producer.");
    properties.put(ProducerConfig.ENABLE_IDEMPOTENCE_CONFIG, "true");
    properties.put(ProducerConfig.ACKS_CONFIG, "all");
    return properties;
  }

  /** For reading a topic outside any group. */
  public Map<String, Object> forConsumer() {
    return Clients.withoutGroup(forClient("consumer."));
  }

  public boolean usesStreamsProtocol() {
    return "streams".equalsIgnoreCase(given.get(StreamsConfig.GROUP_PROTOCOL_CONFIG));
  }

  private Map<String, Object> forClient(String prefix) {
    Map<String, Object> all = forStreams();
    Map<String, Object> properties = new HashMap<>();
    all.forEach(
        (name, value) -> {
          if (name.startsWith(prefix)) {
            properties.put(name.substring(prefix.length()), value);
          } else if (CLIENT_PREFIXES.stream().noneMatch(name::startsWith)) {
            properties.putIfAbsent(name, value);
          }
        });
    return properties;
  }
}
