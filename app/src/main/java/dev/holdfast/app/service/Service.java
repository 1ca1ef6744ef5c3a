package dev.holdfast.app.service;

import static java.util.stream.Collectors.joining;

import dev.holdfast.app.config.Configuration;
import dev.holdfast.app.config.KafkaSettings;
import dev.holdfast.app.health.Watchdog;
import dev.holdfast.app.http.HttpServer;
import dev.holdfast.app.http.Overview;
import dev.holdfast.app.kafka.EmbeddedBroker;
import dev.holdfast.app.kafka.Monitor;
import dev.holdfast.app.kafka.Pipeline;
import dev.holdfast.sketches.shared.Figures;
import dev.holdfast.topology.EventStream;
import dev.holdfast.topology.Metric;
import dev.holdfast.topology.shared.MemoryPlan;
import java.io.PrintWriter;
import java.nio.file.Path;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Stream;
import org.apache.kafka.clients.consumer.ConsumerConfig;
import org.apache.kafka.streams.StreamsConfig;

/** Everything that {@code serve} runs: a broker if none is named, the pipeline, and HTTP. */
public final class Service implements AutoCloseable {
  private final Deque<AutoCloseable> started = new ArrayDeque<>();
  private final Overview overview = new Overview();
  private final HttpServer http;
  private final Pipeline pipeline;

  public Service(Configuration configuration, Path dataDirectory, PrintWriter log)
      throws Exception {
    try {
      Watchdog watchdog = new Watchdog(configuration.kafka().commitInterval(), log);
      started.push(watchdog);
      // HTTP comes first, so that a busy port shows at once and probes get an answer.
      http = new HttpServer(configuration.http(), overview, watchdog);
      started.push(http);
      KafkaSettings kafka =
          configuration
              .kafka()
              .withDefault(
                  StreamsConfig.STATE_DIR_CONFIG, dataDirectory.resolve("state").toString());
      if (kafka.servers().isEmpty()) {
        log.println("Starting an embedded Kafka broker, with its data in " + dataDirectory);
        watchdog.waitFor("the embedded broker to start");
        EmbeddedBroker broker = EmbeddedBroker.start(dataDirectory);
        started.push(broker);
        // A static member rejoins at once after a kill. Its old assignment is valid only for the
        // same streams in the same order, so they are hashed into its id.
        int streams =
            configuration.holdfast().streams().stream()
                .flatMap(
                    stream ->
                        Stream.concat(Stream.of(stream.name()), stream.topics().stream())
                            .distinct())
                .toList()
                .hashCode();
        kafka =
            kafka
                .withServers(broker.address())
                .withDefault(
                    ConsumerConfig.GROUP_INSTANCE_ID_CONFIG,
                    "embedded-" + Integer.toHexString(streams));
      }
      log.println("Kafka:   " + kafka.servers().orElseThrow());
      watchdog.waitFor(
          "Kafka at " + kafka.servers().orElseThrow() + " to describe and create the topics");
      pipeline =
          new Pipeline(configuration.holdfast(), kafka, new Monitor(configuration.notices(), log));
      started.push(pipeline);
      watchdog.watch(pipeline::waits);
      // A pipeline that is closing is not stalled.
      started.push(watchdog);
      for (EventStream stream : pipeline.holdfast().streams()) {
        log.println(
            "Stream:  %s (%s %s) -> %s -> %s"
                .formatted(
                    stream.topics().equals(List.of(stream.name()))
                        ? stream.name()
                        : stream.name() + " from " + String.join(", ", stream.topics()),
                    stream.partitions(),
                    configuration.destination(stream.name()).isSole() ? "partitions" : "shards",
                    stream.metrics().stream().map(Metric::name).collect(joining(", ")),
                    pipeline.holdfast().estimatesTopic()));
      }
      log.println("HTTP:    " + http.url());
      warnOfSmallHeap(log);
      http.serve(pipeline);
      pipeline.start();
    } catch (RuntimeException e) {
      close();
      throw e;
    }
  }

  private void warnOfSmallHeap(PrintWriter log) {
    long bytes = MemoryPlan.likelyBytesOf(pipeline.holdfast().streams());
    long heap = Runtime.getRuntime().maxMemory();
    if (bytes > MemoryPlan.stateIn(heap)) {
      log.println(
          "Warning: the metrics may take %s or more on all shards, but a heap of %s has room for %s; see holdfast plan"
              .formatted(
                  Figures.bytes(bytes),
                  Figures.bytes(heap),
                  Figures.bytes(MemoryPlan.stateIn(heap))));
    }
  }

  public String url() {
    return http.url();
  }

  public Overview overview() {
    return overview;
  }

  public Pipeline pipeline() {
    return pipeline;
  }

  /** Waits for any of the events, and throws if the pipeline fails first. */
  public void await(CompletableFuture<?>... events) {
    CompletableFuture.anyOf(pipeline.failure(), CompletableFuture.anyOf(events)).join();
  }

  @Override
  public void close() throws Exception {
    while (!started.isEmpty()) {
      started.pop().close();
    }
  }
}
