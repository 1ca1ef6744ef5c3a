package dev.holdfast.topology.internal;

import dev.holdfast.topology.EventStream;
import java.time.Duration;
import java.util.List;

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

  public String reroutedTopic(EventStream stream) {
    return applicationId + "-" + stream.topic() + "-rerouted";
  }

  public String releasesTopic() {
    return applicationId + "-releases";
  }
}
