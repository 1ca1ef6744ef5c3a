package dev.holdfast.topology.internal.audit;

import static dev.holdfast.topology.shared.Clients.join;
import static java.util.Objects.requireNonNull;
import static java.util.stream.Collectors.toMap;

import dev.holdfast.topology.shared.Clients;
import dev.holdfast.topology.shared.LogScanner;
import dev.holdfast.topology.shared.TopicSettings;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.admin.ListConsumerGroupOffsetsSpec;
import org.apache.kafka.clients.admin.OffsetSpec;
import org.apache.kafka.clients.admin.TopicDescription;
import org.apache.kafka.clients.consumer.OffsetAndMetadata;
import org.apache.kafka.common.IsolationLevel;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.streams.StreamsConfig;
import org.apache.kafka.streams.processor.api.ProcessingContext;
import org.jspecify.annotations.Nullable;

/**
 * Looks up what a processor is not told: where the logs start and end, and the group's offsets. The
 * tasks of a topology share its clients, which live as long as any of them. A lookup that fails
 * throws a {@code KafkaException}.
 */
public final class Brokers {
  /** A lookup may hold up an open transaction, which has ten seconds by default. */
  private static final Duration TIMEOUT = Duration.ofSeconds(4);

  /** A topic's id, and the sums of its partitions' start and end offsets. */
  record Extent(String topicId, long start, long end) {}

  /** The releases topic before any task here has read or sent a record. */
  private record Outset(boolean groupHadOffset, long end) {}

  private record Connections(
      Admin admin, LogScanner scanner, ExecutorService background, String group) {}

  private final TopicPartition releases;
  private final AtomicReference<@Nullable Outset> outset = new AtomicReference<>();
  private volatile @Nullable Connections connections;
  private int users;

  public Brokers(String releasesTopic) {
    releases = new TopicPartition(releasesTopic, 0);
  }

  /**
   * False under {@code TopologyTestDriver}, which has no brokers and offers no way to ask. Every
   * {@code KafkaStreams} registers its documented client metrics as it is built, and the driver
   * registers none.
   */
  public static boolean exist(ProcessingContext context) {
    return context.metrics().metrics().keySet().stream()
        .anyMatch(metric -> metric.group().equals("stream-metrics"));
  }

  synchronized void acquire(ProcessingContext context) {
    if (users == 0) {
      connections =
          new Connections(
              Clients.admin(settings(context, StreamsConfig.ADMIN_CLIENT_PREFIX), TIMEOUT),
              new LogScanner(consumerSettings(context)),
              Executors.newSingleThreadExecutor(task -> new Thread(task, "holdfast-audit")),
              context.applicationId());
    }
    users++;
  }

  static Map<String, Object> consumerSettings(ProcessingContext context) {
    return settings(context, StreamsConfig.CONSUMER_PREFIX, StreamsConfig.MAIN_CONSUMER_PREFIX);
  }

  private static Map<String, Object> settings(ProcessingContext context, String... prefixes) {
    Map<String, Object> settings = new HashMap<>(context.appConfigsWithPrefix(""));
    for (String prefix : prefixes) {
      settings.putAll(context.appConfigsWithPrefix(prefix));
    }
    return settings;
  }

  synchronized void release() {
    if (--users == 0) {
      connections().background.shutdownNow();
      connections().admin.close(Duration.ZERO);
      connections().scanner.close();
    }
  }

  private Connections connections() {
    return requireNonNull(connections);
  }

  static List<TopicPartition> partitionsOf(String topic, int count) {
    return IntStream.range(0, count)
        .mapToObj(partition -> new TopicPartition(topic, partition))
        .toList();
  }

  <T> CompletableFuture<T> inBackground(Supplier<T> lookup) {
    return CompletableFuture.supplyAsync(lookup, connections().background);
  }

  LogState stateOf(TopicPartition partition) {
    long time = System.currentTimeMillis();
    // No task reads or releases before it has come here.
    outset();
    OffsetAndMetadata committed = committed(partition);
    TopicDescription topic = Clients.describe(connections().admin, partition.topic());
    return new LogState(
        topic.topicId().toString(),
        topic.partitions().size(),
        committed == null ? LogState.NO_OFFSET : committed.offset(),
        // Kafka Streams puts its stream time beside each offset, and the tools put nothing.
        committed != null && !committed.metadata().isEmpty(),
        startOf(partition),
        sum(List.of(partition), OffsetSpec.latest()),
        time);
  }

  LogScanner.Scan scan(TopicPartition partition, long from, long to) {
    return connections().scanner.scan(partition, from, to);
  }

  long startOf(TopicPartition partition) {
    return sum(List.of(partition), OffsetSpec.earliest());
  }

  /** Deleted records were produced before the oldest one that is left. */
  Missed deletedFrom(TopicPartition partition, LogState log) {
    long first = firstTimestampOf(partition);
    return new Missed(first > 0 ? Math.min(first, log.time()) : log.time(), false);
  }

  /** Whether every record that was produced to the topics since this moment is still there. */
  public boolean retainsSince(
      ProcessingContext context, List<Source> topics, long moment, boolean mindsCompaction) {
    acquire(context);
    try {
      if (mindsCompaction
          && topics.stream()
              .anyMatch(source -> tombstoneMillis(source.topic()) != Long.MAX_VALUE)) {
        return false;
      }
      List<TopicPartition> partitions =
          topics.stream()
              .flatMap(source -> partitionsOf(source.topic(), source.partitions()).stream())
              .toList();
      Map<TopicPartition, Long> starts = offsets(partitions, OffsetSpec.earliest());
      return partitions.stream()
          .filter(partition -> starts.getOrDefault(partition, 0L) > 0)
          .mapToLong(this::firstTimestampOf)
          .allMatch(first -> 0 <= first && first <= moment);
    } finally {
      release();
    }
  }

  /** The timestamp of the oldest retained record, or a negative number if there is none. */
  private long firstTimestampOf(TopicPartition partition) {
    return join(connections()
            .admin
            .listOffsets(Map.of(partition, OffsetSpec.forTimestamp(0)))
            .partitionResult(partition))
        .timestamp();
  }

  Extent extentOf(String name) {
    TopicDescription topic = Clients.describe(connections().admin, name);
    List<TopicPartition> partitions = partitionsOf(name, topic.partitions().size());
    return new Extent(
        topic.topicId().toString(),
        sum(partitions, OffsetSpec.earliest()),
        sum(partitions, OffsetSpec.latest()));
  }

  /**
   * How long the topic keeps a tombstone. It is forever if the topic is not compacted, or unknown.
   */
  long tombstoneMillis(String topic) {
    return TopicSettings.of(connections().admin, topic)
        .filter(TopicSettings::isCompacted)
        .map(TopicSettings::tombstoneMillis)
        .orElse(Long.MAX_VALUE);
  }

  /**
   * Whether the group had offsets at the first lookup. Every run leaves one on the releases topic.
   */
  boolean groupHadOffsets() {
    return outset().groupHadOffset;
  }

  /** Where the log ends, leaving out what the shards here have released since they started. */
  long endBeforeOwnReleases(TopicPartition partition, LogState log) {
    return partition.equals(releases) ? Math.min(outset().end, log.end()) : log.end();
  }

  private Outset outset() {
    if (outset.get() == null) {
      outset.compareAndSet(
          null,
          new Outset(committed(releases) != null, sum(List.of(releases), OffsetSpec.latest())));
    }
    return requireNonNull(outset.get());
  }

  private @Nullable OffsetAndMetadata committed(TopicPartition partition) {
    return groupOffsets(List.of(partition)).get(partition);
  }

  /** Leaves out the partitions for which the group has no offset. */
  Map<TopicPartition, Long> committed(List<TopicPartition> partitions) {
    return groupOffsets(partitions).entrySet().stream()
        .filter(found -> found.getValue() != null)
        .collect(toMap(Map.Entry::getKey, found -> found.getValue().offset()));
  }

  private Map<TopicPartition, OffsetAndMetadata> groupOffsets(List<TopicPartition> partitions) {
    Connections current = connections();
    var wanted = new ListConsumerGroupOffsetsSpec().topicPartitions(partitions);
    return join(
        current
            .admin
            .listConsumerGroupOffsets(Map.of(current.group, wanted))
            .partitionsToOffsetAndMetadata());
  }

  /** These count the records of open transactions too. */
  Map<TopicPartition, Long> offsets(List<TopicPartition> partitions, OffsetSpec which) {
    return Clients.offsets(connections().admin, partitions, which, IsolationLevel.READ_UNCOMMITTED);
  }

  private long sum(List<TopicPartition> partitions, OffsetSpec which) {
    return offsets(partitions, which).values().stream().mapToLong(Long::longValue).sum();
  }
}
