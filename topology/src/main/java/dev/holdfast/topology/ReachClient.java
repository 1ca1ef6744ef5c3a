package dev.holdfast.topology;

import dev.holdfast.serdes.Estimate;
import dev.holdfast.serdes.Series;
import dev.holdfast.serdes.shared.Text;
import dev.holdfast.sketches.shared.Instants;
import dev.holdfast.topology.internal.engine.ReachReplies;
import dev.holdfast.topology.internal.messages.ReachReply;
import dev.holdfast.topology.internal.messages.Rerouted;
import dev.holdfast.topology.internal.messages.ShardMessage.ReachQuery;
import dev.holdfast.topology.shared.Clients;
import dev.holdfast.topology.shared.Layout;
import java.security.SecureRandom;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.NoSuchElementException;
import java.util.Optional;
import java.util.SortedSet;
import java.util.TreeSet;
import java.util.concurrent.ConcurrentHashMap;
import org.apache.kafka.clients.consumer.ConsumerConfig;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.clients.consumer.KafkaConsumer;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.clients.producer.Producer;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.errors.TimeoutException;
import org.apache.kafka.common.serialization.ByteArrayDeserializer;
import org.apache.kafka.common.serialization.ByteArraySerializer;

/**
 * Asks a running application about its reach metrics, through Kafka. Thread-safe.
 *
 * <p>A query is sent to every shard. Each reply commits together with its charges, and is read only
 * then. The client needs the same ACLs as the application.
 */
public final class ReachClient implements AutoCloseable {
  /** The most segments in one union. */
  public static final int MOST_SEGMENTS = 1000;

  private static final Duration QUERY_TIMEOUT = Duration.ofSeconds(15);
  private static final int MAX_QUERY_BYTES = 1_000_000;

  private final Layout layout;
  private final Map<String, Object> consumerProperties;
  private final Producer<byte[], byte[]> producer;
  private final SecureRandom ids = new SecureRandom();

  /**
   * Without windows, segments are never removed, so a name that was seen once need not be checked
   * again.
   */
  private final Map<String, SortedSet<String>> known = new ConcurrentHashMap<>();

  ReachClient(
      Layout layout,
      Map<String, Object> producerProperties,
      Map<String, Object> consumerProperties) {
    this.layout = layout;
    this.consumerProperties = Clients.withoutGroup(consumerProperties);
    this.consumerProperties.put(ConsumerConfig.ISOLATION_LEVEL_CONFIG, "read_committed");
    // Closing waits for the fetch that is under way.
    this.consumerProperties.put(ConsumerConfig.FETCH_MAX_WAIT_MS_CONFIG, 20);
    this.producer =
        new KafkaProducer<>(
            producerProperties, new ByteArraySerializer(), new ByteArraySerializer());
  }

  /**
   * The metric's segments, in its latest window if it has windows. Asking costs no budget.
   *
   * @throws TimeoutException if a shard does not reply in time
   */
  public SortedSet<String> segments(String metric) {
    return list(metric, ReachQuery.LATEST).names();
  }

  /**
   * The same in the window that holds the given time. An expired window has none.
   *
   * @throws IllegalArgumentException if the metric has no windows
   */
  public SortedSet<String> segments(String metric, Instant time) {
    return list(metric, checked(metric, time)).names();
  }

  /**
   * The number of distinct keys in any of the segments, in the metric's latest window if it has
   * windows. An exhausted union reads 0.
   *
   * @throws IllegalArgumentException if there are no segments or too many
   * @throws NoSuchElementException if the metric or a segment is unknown
   * @throws TimeoutException if a shard does not reply in time
   */
  public Estimate union(String metric, Collection<String> segments) {
    return union(metric, segments, ReachQuery.LATEST);
  }

  /**
   * The same in the window that holds the given time.
   *
   * @throws IllegalArgumentException if the metric has no windows
   * @throws NoSuchElementException if that window has expired, or has no such segment
   */
  public Estimate union(String metric, Collection<String> segments, Instant time) {
    return union(metric, segments, checked(metric, time));
  }

  /**
   * The window that is asked about by default: the latest that has begun and has events. Empty if
   * there is none.
   */
  public Optional<Series.Window> latestWindow(String metric) {
    return Optional.ofNullable(list(metric, ReachQuery.LATEST).window());
  }

  private Estimate union(String metric, Collection<String> segments, long time) {
    List<String> names = List.copyOf(new TreeSet<>(segments));
    if (names.isEmpty() || names.size() > MOST_SEGMENTS) {
      throw new IllegalArgumentException(
          names.isEmpty()
              ? "the list of segments is empty"
              : "too many segments: " + names.size() + ", past the limit of " + MOST_SEGMENTS);
    }
    Series.Window window = null;
    if (!known.getOrDefault(metric, Collections.emptySortedSet()).containsAll(names)) {
      ReachReplies.Listing listing = list(metric, time);
      window = listing.window();
      if (time != ReachQuery.LATEST && window == null) {
        throw ReachReplies.expired(metric);
      }
      for (String name : names) {
        if (!listing.names().contains(name)) {
          throw new NoSuchElementException(
              "unknown segment "
                  + Text.quote(name)
                  + " of "
                  + metric
                  + (window == null ? "" : " in the window from " + window.start()));
        }
      }
    }
    return ask(metric, names, window == null ? ReachQuery.LATEST : window.start().toEpochMilli())
        .sum(new Series(metric, Map.of(), window));
  }

  private ReachReplies.Listing list(String metric, long time) {
    ReachReplies.Listing listing = ask(metric, List.of(), time).listing();
    if (!isWindowed(metric)) {
      known.put(metric, listing.names());
    }
    return listing;
  }

  private long checked(String metric, Instant time) {
    if (!isWindowed(metric)) {
      throw new IllegalArgumentException(metric + " has no windows");
    }

    return Instants.toEpochMilli(time);
  }

  private boolean isWindowed(String metric) {
    return streamOf(metric).metrics().stream()
        .anyMatch(found -> found.name().equals(metric) && found.windowing().isPresent());
  }

  private EventStream streamOf(String metric) {
    for (EventStream stream : layout.streams()) {
      if (stream.metrics().stream()
          .anyMatch(found -> found.name().equals(metric) && found.isReach())) {
        return stream;
      }
    }
    throw new NoSuchElementException("unknown reach metric " + Text.quote(metric));
  }

  @SuppressWarnings("FutureReturnValueIgnored") // A lost query shows as a missing reply.
  private ReachReplies ask(String metric, List<String> names, long time) {
    EventStream stream = streamOf(metric);
    ReachQuery query =
        new ReachQuery(
            ids.nextLong(),
            metric,
            System.currentTimeMillis() + QUERY_TIMEOUT.toMillis(),
            names,
            time);
    byte[] message = Rerouted.write(query);
    if (message.length > MAX_QUERY_BYTES) {
      throw new IllegalArgumentException(
          "the segments' names come to more than " + MAX_QUERY_BYTES + " bytes");
    }
    TopicPartition source = new TopicPartition(layout.repliesTopic(), 0);
    try (var consumer =
        new KafkaConsumer<>(
            consumerProperties, new ByteArrayDeserializer(), new ByteArrayDeserializer())) {
      consumer.assign(List.of(source));
      consumer.seekToEnd(List.of(source));
      consumer.position(source, QUERY_TIMEOUT);
      for (int shard = 0; shard < stream.partitions(); shard++) {
        producer.send(new ProducerRecord<>(layout.reroutedTopic(stream), shard, null, message));
      }
      List<ReachReply> replies = new ArrayList<>();
      while (replies.stream().filter(ReachReply::last).count() < stream.partitions()) {
        if (System.currentTimeMillis() > query.deadline()) {
          throw new TimeoutException(
              "not every shard replied in %s s; one is restoring, rebalancing or far behind"
                  .formatted(QUERY_TIMEOUT.toSeconds()));
        }
        for (ConsumerRecord<byte[], byte[]> record : consumer.poll(Duration.ofMillis(100))) {
          Optional.of(ReachReply.fromBytes(record.value()))
              .filter(reply -> reply.id() == query.id())
              .ifPresent(replies::add);
        }
      }
      return new ReachReplies(replies);
    }
  }

  @Override
  public void close() {
    producer.close(Duration.ZERO);
  }
}
