package dev.holdfast.app.config;

import static java.util.stream.Collectors.joining;

import com.fasterxml.jackson.databind.JsonNode;
import dev.holdfast.app.errors.FileProblems;
import dev.holdfast.app.errors.UsageException;
import dev.holdfast.serdes.shared.Json;
import dev.holdfast.serdes.shared.Notice;
import dev.holdfast.serdes.shared.Text;
import dev.holdfast.topology.EventStream;
import dev.holdfast.topology.Holdfast;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.apache.kafka.streams.StreamsConfig;
import org.jspecify.annotations.Nullable;

/** The parsed and validated configuration file. */
public record Configuration(
    KafkaSettings kafka, HttpSettings http, Holdfast holdfast, List<Notice> notices) {
  private static final String DEFAULT_STREAMS =
      """
      - topic: updates
        metrics:
          - {name: distinct, statistic: distinct}
          - {name: sum, statistic: sum}
      """;

  /** Reads the file, or gives the defaults for null. */
  public static Configuration load(@Nullable Path file) {
    return load(file, Overrides.NONE);
  }

  public static Configuration load(@Nullable Path file, Overrides overrides) {
    return parse(textOf(file), System.getenv(), directoryOf(file), overrides);
  }

  static String textOf(@Nullable Path file) {
    try {
      return file == null ? "" : Files.readString(file);
    } catch (IOException e) {
      throw new UsageException(
          "cannot read the configuration " + file + ": " + FileProblems.describe(e), e);
    }
  }

  static Path directoryOf(@Nullable Path file) {
    return file == null ? Path.of("") : file.resolveSibling("");
  }

  public static Configuration parse(String yaml, Map<String, String> environment) {
    return parse(yaml, environment, Path.of(""), Overrides.NONE);
  }

  private static Configuration parse(
      String yaml, Map<String, String> environment, Path directory, Overrides overrides) {
    JsonNode tree = Yaml.tree(yaml);
    List<Notice> notices =
        Yaml.emptyFields(tree, "").stream().map(Configuration::emptyField).toList();
    Section root =
        new Section(tree, "", environment, directory)
            .allow(List.of("kafka", "http", "release_every", "estimates_topic", "streams"));
    KafkaSettings kafka = KafkaSettings.read(root.section("kafka"));
    JsonNode withStreams =
        tree.has("streams") ? tree : Json.object().set("streams", Yaml.tree(DEFAULT_STREAMS));
    overrides.applyTo(withStreams.path("streams"));
    Section streamsIn = new Section(withStreams, "", environment, directory);
    List<EventStream> streams = StreamSections.read(streamsIn.sections("streams"));
    Holdfast holdfast =
        root.build(
            () -> {
              Holdfast plain = Holdfast.of(kafka.applicationId(), streams);
              return plain
                  .withReleaseEvery(root.duration("release_every").orElse(plain.releaseEvery()))
                  .withEstimatesTopic(root.text("estimates_topic").orElse(plain.estimatesTopic()));
            });
    // Resets of many keys, and topics that share a clock, need partitions to be read in timestamp
    // order. Waiting for that order costs Kafka Streams a formatted log line per record, so it is
    // turned on only if a stream keeps keys, has several topics, or is a change feed.
    boolean ordered =
        streams.stream()
            .anyMatch(
                stream ->
                    stream.keepsKeys()
                        || stream.topics().size() > 1
                        || stream.input().feed().isPresent());
    return new Configuration(
        kafka.withDefault(StreamsConfig.MAX_TASK_IDLE_MS_CONFIG, ordered ? "0" : "-1"),
        HttpSettings.read(root.section("http")),
        holdfast,
        notices);
  }

  private static Notice emptyField(String path) {
    return Notice.of(
        Notice.Kind.EMPTY_SETTING,
        "the configuration's field "
            + Text.oneLine(path)
            + " is empty, so it has no effect. Give it a value, or remove it");
  }

  public EventStream stream(@Nullable String name) {
    return destination(name).stream();
  }

  /** The named stream or topic. Null is allowed if there is only one stream. */
  public Destination destination(@Nullable String name) {
    List<EventStream> streams = holdfast.streams();
    return Optional.ofNullable(name == null && streams.size() == 1 ? streams.get(0).name() : name)
        .flatMap(chosen -> Destination.find(streams, chosen))
        .orElseThrow(
            () ->
                new UsageException(
                    (name == null
                            ? "choose a stream with --stream"
                            : "unknown stream " + Text.quote(name))
                        + "; the configuration has "
                        + streams.stream().map(EventStream::name).collect(joining(", "))));
  }

  public Configuration withPort(int port) {
    return new Configuration(kafka, http.withPort(port), holdfast, notices);
  }

  public Configuration withServers(String servers) {
    return new Configuration(kafka.withServers(servers), http, holdfast, notices);
  }
}
