package dev.holdfast.topology.shared;

import dev.holdfast.topology.EventStream;
import java.time.Duration;
import java.util.List;
import java.util.Set;
import java.util.TreeSet;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/**
 * Everything that the topology is built from, and the names derived from it.
 *
 * @param rejectedBytes the largest record that every rejected topic takes
 */
public record Layout(
    String applicationId,
    List<EventStream> streams,
    String estimatesTopic,
    Duration releaseEvery,
    int rejectedBytes) {
  /** Kafka's default limit on a record, for both producers and brokers. */
  public static final int DEFAULT_RECORD_BYTES = 1 << 20;

  /** Above the default, so that a rejected record still fits with our headers on it. */
  public static final int REJECTED_BYTES = 4 << 20;

  private static final String RELEASES = "-releases";
  private static final String REPLIES = "-replies";

  /** The name of the combiner's store. */
  public static final String TOTALS_STORE = "holdfast-totals";

  /** The name of the store of a stream's shards. */
  public static String sketchesStore(EventStream stream) {
    return "holdfast-" + stream.topic() + "-sketches";
  }

  /** The topics that the group reads. */
  public List<String> sourceTopics() {
    return Stream.concat(
            streams.stream().flatMap(stream -> Stream.of(stream.topic(), reroutedTopic(stream))),
            Stream.of(releasesTopic()))
        .toList();
  }

  public List<String> changelogTopics() {
    return Stream.concat(streams.stream().map(Layout::sketchesStore), Stream.of(TOTALS_STORE))
        .map(store -> applicationId + "-" + store + "-changelog")
        .toList();
  }

  public String reroutedTopic(EventStream stream) {
    return reroutedTopic(applicationId, stream.topic());
  }

  private static String reroutedTopic(String applicationId, String topic) {
    return applicationId + "-" + topic + "-rerouted";
  }

  /** Which of the existing topics hold this application's state, for removed streams too. */
  public static Set<String> internalTopics(
      String applicationId, List<EventStream> streams, Set<String> existing) {
    Pattern changelog =
        Pattern.compile(
            Pattern.quote(applicationId) + "-holdfast-(?:totals|(.+)-sketches)-changelog");
    Set<String> topics = new TreeSet<>(List.of(applicationId + RELEASES, applicationId + REPLIES));
    streams.forEach(stream -> topics.add(reroutedTopic(applicationId, stream.topic())));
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
    return new Layout(applicationId, streams, estimatesTopic, releaseEvery, rejectedBytes);
  }

  public String releasesTopic() {
    return applicationId + RELEASES;
  }

  /** Where shards answer reach queries. */
  public String repliesTopic() {
    return applicationId + REPLIES;
  }
}
