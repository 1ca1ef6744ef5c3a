package dev.holdfast.topology;

import dev.holdfast.serdes.Estimate;
import dev.holdfast.serdes.Event;
import dev.holdfast.serdes.HoldfastSerdes;
import dev.holdfast.serdes.shared.Text;
import dev.holdfast.topology.internal.StaticMembers;
import dev.holdfast.topology.internal.StreamsVersion;
import dev.holdfast.topology.internal.nodes.Wiring;
import dev.holdfast.topology.internal.store.EstimateStore;
import dev.holdfast.topology.shared.Layout;
import dev.holdfast.topology.shared.MemoryPlan;
import dev.holdfast.topology.shared.Topics;
import java.time.Duration;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Stream;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.common.serialization.Serdes;
import org.apache.kafka.streams.AutoOffsetReset;
import org.apache.kafka.streams.KafkaStreams;
import org.apache.kafka.streams.StoreQueryParameters;
import org.apache.kafka.streams.StreamsBuilder;
import org.apache.kafka.streams.Topology;
import org.apache.kafka.streams.kstream.Consumed;
import org.apache.kafka.streams.kstream.KStream;
import org.apache.kafka.streams.kstream.KTable;
import org.apache.kafka.streams.kstream.Produced;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Adds Holdfast's processors to a topology. Immutable.
 *
 * <pre>{@code
 * Holdfast holdfast = Holdfast.of("my-app", streams).prepareTopics(admin, properties);
 * KafkaStreams kafka = new KafkaStreams(holdfast.addTo(new Topology()), properties);
 * }</pre>
 *
 * <p>The application needs Kafka Streams 4.1 or later, and {@code
 * processing.guarantee=exactly_once_v2}.
 */
public final class Holdfast {
  private static final Logger LOG = LoggerFactory.getLogger(Holdfast.class);
  private static final Duration MIN_INTERVAL = Duration.ofMillis(10);

  private final Layout layout;

  private Holdfast(Layout layout) {
    if (layout.streams().isEmpty()) {
      throw new IllegalArgumentException("there must be at least one stream");
    }
    if (layout.releaseEvery().compareTo(MIN_INTERVAL) < 0) {
      throw new IllegalArgumentException("releases must be at least 10ms apart");
    }
    requireDistinct(
        layout.streams().stream().map(EventStream::name),
        "two streams are named %s, so its topics would be used twice; give each a name of its own");
    requireDistinct(
        Stream.of(
                Stream.of(layout.estimatesTopic(), layout.releasesTopic(), layout.repliesTopic()),
                layout.inputTopics().stream(),
                layout.streams().stream().map(EventStream::rejectedTopic),
                layout.streams().stream().map(layout::reroutedTopic))
            .flatMap(topics -> topics),
        "the topic %s would be used twice");
    requireDistinct(layout.metrics().map(Metric::name), "two metrics are named %s");
    for (EventStream stream : layout.streams()) {
      if (stream.isPrivate() && layout.sharesTopic(stream)) {
        throw new IllegalArgumentException(
            "the stream "
                + stream.name()
                + " is private and needs its topics to itself; any other stream would show the data");
      }
    }
    requireInputs(layout.metrics().toList());
    this.layout = layout;
  }

  private static void requireInputs(List<Metric> metrics) {
    for (Metric metric : metrics) {
      for (Metric input : metric.inputs()) {
        if (!metrics.contains(input)) {
          throw new IllegalArgumentException(
              "%s is of %s, which is in no stream; give it the same Metric object that a stream has"
                  .formatted(metric.name(), input.name()));
        }
      }
    }
  }

  @SuppressWarnings("AnnotateFormatMethod")
  private static void requireDistinct(Stream<String> names, String problem) {
    Set<String> seen = new HashSet<>();
    names.forEachOrdered(
        name -> {
          if (!seen.add(name)) {
            throw new IllegalArgumentException(problem.formatted(name));
          }
        });
  }

  /**
   * Releases once a second, to the topic {@code estimates}.
   *
   * @param applicationId the Streams application's id, which starts the names of internal topics
   * @throws IllegalStateException if Kafka Streams is older than 4.1
   */
  public static Holdfast of(String applicationId, List<EventStream> streams) {
    StreamsVersion.requireSupported();
    return new Holdfast(Layout.of(applicationId, streams));
  }

  public Holdfast withReleaseEvery(Duration interval) {
    return new Holdfast(layout.withOutput(estimatesTopic(), interval));
  }

  /** Two applications on one cluster each need an estimates topic of their own. */
  public Holdfast withEstimatesTopic(String topic) {
    return new Holdfast(layout.withOutput(topic, releaseEvery()));
  }

  public List<EventStream> streams() {
    return layout.streams();
  }

  public String estimatesTopic() {
    return layout.estimatesTopic();
  }

  public Duration releaseEvery() {
    return layout.releaseEvery();
  }

  /** As {@link #prepareTopics(Admin, Map)}, with the brokers' defaults for new topics. */
  public Holdfast prepareTopics(Admin admin) {
    return prepareTopics(admin, Map.of());
  }

  /**
   * Creates the topics that are missing, and logs a warning for each setting of an existing one
   * that could lose data. If the group's static members were assigned their partitions before a
   * stream was added, it removes them, so that the next start is assigned that stream too.
   *
   * @param properties the application's; new topics get its {@code replication.factor} and {@code
   *     topic.*}
   * @return a copy that knows each topic's real partition count; build the topology from that
   * @throws StateMismatchException if a topic's partition count has changed under stored state
   */
  public Holdfast prepareTopics(Admin admin, Map<?, ?> properties) {
    Layout prepared = new Topics(admin, properties).prepare(layout);
    StaticMembers.removeIfOutdated(admin, prepared);
    return new Holdfast(prepared);
  }

  /**
   * Sends your own events to the first topic of the named stream, each to its key's partition. They
   * go through a topic because Holdfast knows a record by its offset, which the results of a join
   * or a {@code flatMap} share.
   *
   * @param events a null value resets its record's key, which must then be a string
   * @throws IllegalArgumentException if there is no such stream, or it has an input mapping
   */
  public <K> void feed(String stream, KStream<K, Event> events) {
    EventStream fed =
        streams().stream()
            .filter(candidate -> candidate.name().equals(stream))
            .findFirst()
            .orElseThrow(
                () ->
                    new IllegalArgumentException("there is no stream named " + Text.quote(stream)));
    if (!fed.input().isNative() || fed.input().decoder().isPresent()) {
      throw new IllegalArgumentException(
          "the stream "
              + stream
              + " has an input mapping, and so cannot read an Event; write its own records to its topic");
    }
    events
        .selectKey((key, event) -> event != null ? event.key() : keyOfTombstone(stream, key))
        .to(fed.topic(), Produced.with(Serdes.String(), HoldfastSerdes.event()));
  }

  private static String keyOfTombstone(String stream, @Nullable Object key) {
    if (key instanceof String text) {
      return text;
    }
    throw new IllegalArgumentException(
        "a null event for the stream "
            + stream
            + " has no string as its key; map it to Event.reset, or filter it out");
  }

  /**
   * The committed estimates, by {@link dev.holdfast.serdes.Series#key series key}. A series that
   * has ended is deleted. The table takes the place of {@link #estimates(KafkaStreams)}, since a
   * topology can read the topic only once.
   */
  public KTable<String, Estimate> table(StreamsBuilder builder) {
    return builder.table(
        estimatesTopic(),
        Consumed.with(Serdes.String(), HoldfastSerdes.estimate())
            .withOffsetResetPolicy(AutoOffsetReset.earliest())
            .withName("holdfast-estimates-table"));
  }

  /**
   * Adds sources, processors, stores and sinks, and returns the same topology. Notices go to the
   * log.
   *
   * @throws IllegalArgumentException if a metric's memory budget cannot be met on its stream's
   *     partitions
   */
  public Topology addTo(Topology topology) {
    return addTo(
        topology,
        new Observer() {
          @Override
          public void notice(EventStream stream, String kind, String message) {
            LOG.warn("{}: {}", stream.name(), message);
          }
        });
  }

  /** The same, with an observer that is called from the stream threads. */
  public Topology addTo(Topology topology, Observer observer) {
    streams().forEach(MemoryPlan::requireFeasible);
    Wiring.add(layout, observer, topology);
    return topology;
  }

  /**
   * A client for the reach metrics, on what {@link #prepareTopics} returned. Close it after use.
   */
  public ReachClient reachClient(
      Map<String, Object> producerProperties, Map<String, Object> consumerProperties) {
    return new ReachClient(layout, producerProperties, consumerProperties);
  }

  /**
   * The committed estimates of all series, whichever instance computed them. Call it once {@code
   * start()} has returned.
   *
   * @throws org.apache.kafka.streams.errors.InvalidStateStoreException if not running, or if the
   *     application reads the estimates topic itself, as with {@link #table}
   */
  public static Estimates estimates(KafkaStreams streams) {
    return streams.store(
        StoreQueryParameters.fromNameAndType(EstimateStore.NAME, EstimateStore.TYPE));
  }
}
