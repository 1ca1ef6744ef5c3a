package dev.holdfast.topology.shared;

import dev.holdfast.topology.EventStream;
import dev.holdfast.topology.Metric;
import dev.holdfast.topology.internal.messages.Rerouted;
import java.time.Duration;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Everything that the topology is built from, and the names derived from it.
 *
 * @param rejectedBytes the largest record that every rejected topic takes
 * @param topicPartitions of each input topic, once the brokers have been asked
 */
public record Layout(
    String applicationId,
    List<EventStream> streams,
    String estimatesTopic,
    Duration releaseEvery,
    int rejectedBytes,
    Map<String, Integer> topicPartitions) {
  /** Kafka's default limit on a record, for both producers and brokers. */
  public static final int DEFAULT_RECORD_BYTES = 1 << 20;

  /** Above the default, so that a rejected record still fits with our headers on it. */
  public static final int REJECTED_BYTES = 4 << 20;

  private static final String RELEASES = "-releases";
  private static final String REPLIES = "-replies";

  /** The name of the combiner's store. */
  public static final String TOTALS_STORE = "holdfast-totals";

  public Layout {
    streams = aligned(streams);
  }

  public static Layout of(String applicationId, List<EventStream> streams) {
    return new Layout(
        applicationId, streams, "estimates", Duration.ofSeconds(1), DEFAULT_RECORD_BYTES, Map.of());
  }

  /**
   * Kafka Streams runs streams that share a topic in the same tasks, so they have as many shards.
   */
  private static List<EventStream> aligned(List<EventStream> streams) {
    List<EventStream> widened = streams.stream().map(stream -> widened(stream, streams)).toList();
    return widened.equals(streams) ? widened : aligned(widened);
  }

  private static EventStream widened(EventStream stream, List<EventStream> streams) {
    int shards =
        readersBeside(stream, streams).mapToInt(EventStream::partitions).max().orElseThrow();
    return shards == stream.partitions() ? stream : stream.withPartitions(shards);
  }

  /** The streams that read any of this stream's topics, including the stream itself. */
  private static Stream<EventStream> readersBeside(EventStream stream, List<EventStream> streams) {
    return streams.stream().filter(other -> !Collections.disjoint(other.topics(), stream.topics()));
  }

  /**
   * Whether the stream has one topic, which none of the other streams reads. The stream's shards
   * are then that topic's partitions.
   */
  public static boolean isSole(EventStream stream, List<EventStream> streams) {
    return stream.topics().size() == 1 && readersBeside(stream, streams).count() == 1;
  }

  public boolean sharesTopic(EventStream stream) {
    return readersBeside(stream, streams).count() > 1;
  }

  public int partitionsOf(String topic, EventStream stream) {
    return topicPartitions.getOrDefault(topic, stream.partitions());
  }

  /** Those of all streams. */
  public Stream<Metric> metrics() {
    return streams.stream().flatMap(stream -> stream.metrics().stream());
  }

  /** The names of the metrics that publish keys. */
  public List<String> tops() {
    return metrics().filter(metric -> metric.form() == Metric.Form.TOP).map(Metric::name).toList();
  }

  /**
   * Whether the metric's series may name keys. That is so for a top, and for a metric that is no
   * longer configured, which may have been a top.
   */
  public boolean mayPublishKeys(String metric) {
    return metrics()
        .noneMatch(known -> known.name().equals(metric) && known.form() != Metric.Form.TOP);
  }

  public List<String> inputTopics() {
    return streams.stream().flatMap(stream -> stream.topics().stream()).distinct().toList();
  }

  /** The name of the store of a stream's shards. */
  public static String sketchesStore(EventStream stream) {
    return "holdfast-" + stream.name() + "-sketches";
  }

  /** The topics that the group reads. */
  public List<String> sourceTopics() {
    return Stream.of(
            inputTopics().stream(),
            streams.stream().map(this::reroutedTopic),
            Stream.of(releasesTopic()))
        .flatMap(topics -> topics)
        .toList();
  }

  public List<String> changelogTopics() {
    return Stream.concat(streams.stream().map(Layout::sketchesStore), Stream.of(TOTALS_STORE))
        .map(this::changelogOf)
        .toList();
  }

  String changelogOf(String store) {
    return applicationId + "-" + store + "-changelog";
  }

  /** How many events a record of a rerouted topic holds. A shard's clock or a query has none. */
  public static int reroutedEventsIn(byte @Nullable [] value) {
    return Rerouted.inputsIn(value);
  }

  public String reroutedTopic(EventStream stream) {
    return reroutedTopic(applicationId, stream.name());
  }

  private static String reroutedTopic(String applicationId, String stream) {
    return applicationId + "-" + stream + "-rerouted";
  }

  /** Which of the existing topics hold this application's state, for removed streams too. */
  public static Set<String> internalTopics(
      String applicationId, List<EventStream> streams, Set<String> existing) {
    Pattern changelog =
        Pattern.compile(
            Pattern.quote(applicationId) + "-holdfast-(?:totals|(.+)-sketches)-changelog");
    Set<String> topics = new TreeSet<>(List.of(applicationId + RELEASES, applicationId + REPLIES));
    streams.forEach(stream -> topics.add(reroutedTopic(applicationId, stream.name())));
    for (String topic : existing) {
      Matcher match = changelog.matcher(topic);
      if (match.matches()) {
        topics.add(topic);
        if (match.group(1) != null) {
          topics.add(reroutedTopic(applicationId, match.group(1)));
        }
      }
    }
    topics.retainAll(existing);
    return topics;
  }

  public Layout withOutput(String estimatesTopic, Duration releaseEvery) {
    return new Layout(
        applicationId, streams, estimatesTopic, releaseEvery, rejectedBytes, topicPartitions);
  }

  /** For {@code TopologyTestDriver}, which runs one task however many partitions a topic has. */
  public Layout onOnePartition() {
    return withInput(streams.stream().map(stream -> stream.withPartitions(1)).toList(), Map.of());
  }

  Layout withInput(List<EventStream> streams, Map<String, Integer> topicPartitions) {
    return new Layout(
        applicationId, streams, estimatesTopic, releaseEvery, rejectedBytes, topicPartitions);
  }

  Layout withRejectedBytes(int rejectedBytes) {
    return new Layout(
        applicationId, streams, estimatesTopic, releaseEvery, rejectedBytes, topicPartitions);
  }

  public String releasesTopic() {
    return applicationId + RELEASES;
  }

  /** Where shards answer reach queries. */
  public String repliesTopic() {
    return applicationId + REPLIES;
  }
}
