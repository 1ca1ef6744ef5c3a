package dev.holdfast.app.config;

import dev.holdfast.topology.EventStream;
import dev.holdfast.topology.shared.Layout;
import java.util.List;
import java.util.Optional;

/**
 * A topic to produce to, and the stream that events for it are checked against.
 *
 * @param isSole see {@link Layout#isSole}
 */
public record Destination(EventStream stream, String topic, boolean isSole) {
  /**
   * Finds a destination by a stream's name, or else by the name of a topic that exactly one stream
   * reads. For a stream's name, the topic is the stream's topic of that name, or else its first
   * topic.
   */
  public static Optional<Destination> find(List<EventStream> streams, String name) {
    Optional<EventStream> named =
        streams.stream().filter(stream -> stream.name().equals(name)).findFirst();
    if (named.isPresent()) {
      return Optional.of(
          of(
              streams,
              named.get(),
              named.get().topics().contains(name) ? name : named.get().topic()));
    }
    List<EventStream> readers =
        streams.stream().filter(stream -> stream.topics().contains(name)).toList();
    return readers.size() == 1 ? Optional.of(of(streams, readers.get(0), name)) : Optional.empty();
  }

  private static Destination of(List<EventStream> streams, EventStream stream, String topic) {
    return new Destination(stream, topic, Layout.isSole(stream, streams));
  }
}
