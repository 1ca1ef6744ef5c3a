package dev.holdfast.topology;

import dev.holdfast.serdes.Estimate;
import dev.holdfast.serdes.Series;
import dev.holdfast.serdes.shared.Text;
import dev.holdfast.sketches.Release;
import dev.holdfast.topology.internal.engine.Publication;
import dev.holdfast.topology.internal.messages.Doubt;
import dev.holdfast.topology.internal.messages.ReachReply;
import dev.holdfast.topology.internal.messages.Rerouted;
import dev.holdfast.topology.internal.messages.ShardMessage.ReachQuery;
import dev.holdfast.topology.shared.Clients;
import dev.holdfast.topology.shared.Layout;
import java.security.SecureRandom;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.NoSuchElementException;
import java.util.Optional;
import java.util.Set;
import java.util.SortedSet;
import java.util.TreeSet;
import java.util.concurrent.ConcurrentHashMap;
import java.util.stream.Stream;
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

  /** Segments are never removed, so a name that was seen once need not be checked again. */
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
   * The metric's segments. Asking costs no budget.
   *
   * @throws TimeoutException if a shard does not reply in time
   */
  public SortedSet<String> segments(String metric) {
    SortedSet<String> names = new TreeSet<>();
    ask(metric, List.of()).forEach(reply -> names.addAll(reply.segments()));
    SortedSet<String> fixed = Collections.unmodifiableSortedSet(names);
    known.put(metric, fixed);
    return fixed;
  }

  /**
   * The number of distinct keys in any of the segments.
   *
   * @throws IllegalArgumentException if there are no segments or too many
   * @throws NoSuchElementException if the metric or a segment is unknown
   * @throws TimeoutException if a shard does not reply in time
   */
  public Estimate union(String metric, Collection<String> segments) {
    List<String> names = List.copyOf(new TreeSet<>(segments));
    if (names.isEmpty() || names.size() > MOST_SEGMENTS) {
      throw new IllegalArgumentException(
          names.isEmpty()
              ? "the list of segments is empty"
              : "too many segments: " + names.size() + ", past the limit of " + MOST_SEGMENTS);
    }
    if (!known.getOrDefault(metric, Collections.emptySortedSet()).containsAll(names)) {
      Set<String> present = segments(metric);
      for (String name : names) {
        if (!present.contains(name)) {
          throw new NoSuchElementException("unknown segment " + Text.quote(name) + " of " + metric);
        }
      }
    }
    List<ReachReply> replies = ask(metric, names);
    Release sum = replies.stream().map(ReachReply::release).reduce(Release::plus).orElseThrow();
    Optional<Doubt> doubt =
        replies.stream().flatMap(reply -> Stream.ofNullable(reply.doubt())).findFirst();
    return Publication.of(
        Series.of(metric),
        sum,
        false,
        true,
        doubt.map(Doubt::reason).orElse(null),
        replies.stream().mapToLong(ReachReply::sequence).sum(),
        replies.stream().mapToLong(ReachReply::time).max().orElseThrow(),
        replies.stream().mapToLong(ReachReply::since).max().orElseThrow());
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

  /** Returns the replies in shard order, so that their sum comes out the same every time. */
  @SuppressWarnings("FutureReturnValueIgnored") // A lost query shows as a missing reply.
  private List<ReachReply> ask(String metric, List<String> names) {
    EventStream stream = streamOf(metric);
    ReachQuery query =
        new ReachQuery(
            ids.nextLong(), metric, System.currentTimeMillis() + QUERY_TIMEOUT.toMillis(), names);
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
      replies.sort(Comparator.comparingInt(ReachReply::shard));
      return replies;
    }
  }

  @Override
  public void close() {
    producer.close(Duration.ZERO);
  }
}
