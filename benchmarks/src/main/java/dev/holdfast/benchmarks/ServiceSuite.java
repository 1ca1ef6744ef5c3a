package dev.holdfast.benchmarks;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.holdfast.app.config.Configuration;
import dev.holdfast.app.kafka.EventSender;
import dev.holdfast.app.service.Service;
import dev.holdfast.serdes.Event;
import dev.holdfast.serdes.shared.EventJson;
import dev.holdfast.serdes.shared.Notices;
import dev.holdfast.serdes.shared.RawRecord;
import dev.holdfast.sketches.shared.Randomness;
import dev.holdfast.topology.EventStream;
import dev.holdfast.topology.shared.Replay;
import java.io.PrintWriter;
import java.io.Writer;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;
import java.util.function.IntFunction;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.apache.kafka.common.utils.Utils;

/**
 * The cost of groups without Kafka, and the service's HTTP side under steady ingest, with the
 * broker in this process.
 */
final class ServiceSuite {

  private static final int GROUP_EVENTS = 2_000_000;
  private static final int INGEST_PER_TICK = 5_000;
  private static final int TICK_MILLIS = 50;
  private static final int READERS = 4;
  private static final Duration READING = Duration.ofSeconds(8);

  private ServiceSuite() {}

  static void run(int rounds, Path directory) throws Exception {
    Rounds figures = new Rounds();

    for (int round = 0; round < rounds; round++) {

      for (int groups : List.of(10, 1000, 50_000)) {
        figures.add(
            "Nanoseconds an event, with " + groups + " groups", nanosPerGroupedEvent(groups));
        figures.add(
            "Nanoseconds a row that moves or is deleted, with " + groups + " groups",
            nanosPerMove(groups));
      }
    }
    Configuration configuration =
        Configuration.parse(
            """
        http: {port: 0}
        streams:
          - {topic: updates, metrics: [{name: distinct, statistic: distinct}, {name: sum, statistic: sum}]}
          - {topic: probes, metrics: [{name: probe, statistic: sum}]}
        """,
            Map.of());
    ScheduledExecutorService ingest = Executors.newSingleThreadScheduledExecutor();
    try (Service service =
        new Service(configuration, directory, new PrintWriter(Writer.nullWriter()))) {
      service.await(service.pipeline().running());
      EventSender sender =
          service.pipeline().newSender(service.pipeline().holdfast().streams().get(0));
      Traffic traffic = new Traffic(Integer.MAX_VALUE);
      Future<?> steady =
          ingest.scheduleAtFixedRate(
              () ->
                  IntStream.range(0, INGEST_PER_TICK)
                      .forEach(i -> sender.send(EventJson.write(traffic.next().bare()))),
              0,
              TICK_MILLIS,
              TimeUnit.MILLISECONDS);
      read(service.url(), new Rounds());
      for (int round = 0; round < rounds; round++) {
        read(service.url(), figures);
        probe(service, figures);
      }
      if (!steady.cancel(false)) {
        steady.get();
      }
    } finally {
      ingest.shutdown();
    }
    QuerySuite.run(rounds, directory.resolve("queries"), figures);
    figures.print("Measure");
  }

  /** The same keys each time, so that the state's size does not change with the groups. */
  private static double nanosPerGroupedEvent(int groups) {
    return nanosPerRecord(
        "{}",
        i ->
            EventJson.write(
                Event.inc("k" + i / 2, 1).withLabels(Map.of("g", "g" + i / 2 % groups))));
  }

  /** A table of 200,000 rows, which move between groups. One change in four is a delete. */
  private static double nanosPerMove(int groups) {
    SplittableRandom random = new SplittableRandom(1);
    return nanosPerRecord(
        "{table: true, key: id}",
        i ->
            "{\"id\":%s,\"g\":%s,\"__deleted\":%s}"
                .formatted(random.nextInt(200_000), random.nextInt(groups), i % 4 == 0)
                .getBytes(UTF_8));
  }

  private static double nanosPerRecord(String input, IntFunction<byte[]> record) {
    String yaml =
        "streams: [{topic: t, input: %s, metrics: [{name: d, statistic: distinct, group_by: g}]}]"
            .formatted(input);
    EventStream stream = Configuration.parse(yaml, Map.of()).stream(null);
    Replay replay = new Replay(stream, Randomness.secure(), Notices.ignored(), estimate -> {});
    List<byte[]> records = IntStream.range(0, GROUP_EVENTS).mapToObj(record).toList();
    long start = System.nanoTime();
    records.forEach(bytes -> replay.apply(new RawRecord(null, bytes)));
    return (double) (System.nanoTime() - start) / GROUP_EVENTS;
  }

  private static void read(String url, Rounds figures) {
    long end = System.nanoTime() + READING.toNanos();
    List<CompletableFuture<long[]>> readers =
        Stream.generate(
                () ->
                    CompletableFuture.supplyAsync(
                        () -> {
                          LongStream.Builder nanos = LongStream.builder();
                          for (long start = System.nanoTime();
                              start < end;
                              start = System.nanoTime()) {
                            Http.get(url + "/v1/estimates");
                            nanos.add(System.nanoTime() - start);
                          }
                          return nanos.build().toArray();
                        },
                        task -> new Thread(task).start()))
            .limit(READERS)
            .toList();
    long[] nanos =
        readers.stream()
            .map(CompletableFuture::join)
            .flatMapToLong(LongStream::of)
            .sorted()
            .toArray();
    figures.add("HTTP reads a second, 4 clients", (double) nanos.length / READING.toSeconds());
    figures.add("Their 99th percentile, ms", nanos[(int) (0.99 * nanos.length)] / 1e6);
  }

  private static void probe(Service service, Rounds figures) {
    for (int i = 0; i < 5; i++) {
      figures.add("From an event to its estimate over HTTP, seconds", secondsToEstimate(service));
    }
  }

  /** After a random pause, sends an event to the second stream, whose metric is "probe". */
  static double secondsToEstimate(Service service) {
    Utils.sleep(new SplittableRandom().nextInt(1000));
    String before = Http.get(service.url() + "/v1/estimates/probe");
    long start = System.nanoTime();
    EventSender sender =
        service.pipeline().newSender(service.pipeline().holdfast().streams().get(1));
    sender.send(EventJson.write(Event.inc("probe", 1)));
    sender.finish();
    while (Http.get(service.url() + "/v1/estimates/probe").equals(before)) {
      Utils.sleep(5);
    }
    return (System.nanoTime() - start) / 1e9;
  }
}
