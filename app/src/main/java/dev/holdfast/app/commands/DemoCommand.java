package dev.holdfast.app.commands;

import static java.util.Objects.requireNonNull;

import dev.holdfast.app.config.Configuration;
import dev.holdfast.app.kafka.EventSender;
import dev.holdfast.app.kafka.Ports;
import dev.holdfast.app.service.Service;
import dev.holdfast.app.service.StopSignal;
import dev.holdfast.serdes.Estimate;
import dev.holdfast.serdes.Event;
import dev.holdfast.serdes.shared.EventJson;
import dev.holdfast.sketches.SketchPlan;
import dev.holdfast.sketches.shared.Figures;
import dev.holdfast.testdata.ExactAnswer;
import dev.holdfast.testdata.Tide;
import dev.holdfast.testdata.Updates;
import dev.holdfast.topology.EventStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import org.apache.kafka.common.utils.Utils;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

@Command(
    name = "demo",
    description =
        "Runs a broker, the application and a live workload, and prints estimate beside truth.")
public final class DemoCommand extends PrintingCommand {
  /** A loose error keeps the capacity low, so that sampling starts within seconds. */
  private static final String CONFIGURATION =
      """
      release_every: 250ms
      streams:
        - topic: visits
          partitions: 1
          metrics:
            - {name: daily_visitors, statistic: distinct, group_by: [country], window: 1d, total_memory: 20MB}
            - {name: load_time, statistic: quantile, quantiles: [0.5, 0.9, 0.99], window: 1d}
            - {name: busiest, statistic: top, k: 5, delta: 1, window: 1d}
            - {name: reach, statistic: reach, segment: country, window: 1d}
        - topic: updates
          partitions: 2
          metrics:
            - {name: distinct, statistic: distinct, error: 0.2}
            - {name: sum, statistic: sum, error: 0.2}
      """;

  // The streams' places in the configuration.
  private static final int VISITS = 0;
  private static final int UPDATES = 1;

  private static final int MEAN_KEYS = 200_000;
  private static final Duration SETTLE_TIME = Duration.ofMillis(800);
  private static final String ROW = "%5s  %-9s %11s %11s %7s  %s%n";

  @Option(
      names = "--duration",
      paramLabel = "D",
      description = "Ends the workload after this long, such as 20s. Default: at Ctrl-C.")
  private Duration duration = Duration.ofDays(36_500);

  @Option(
      names = "--port",
      paramLabel = "N",
      description = "The HTTP port. Default: 8080, or any free one if that is taken.")
  private @Nullable Integer port;

  private final DemoVisits visits = new DemoVisits();

  @Override
  public Integer call() throws Exception {
    Configuration configuration = Configuration.parse(CONFIGURATION, Map.of());
    CompletableFuture<Boolean> stop = StopSignal.install();
    Path directory = Files.createTempDirectory("holdfast-demo");
    int chosen = port == null ? Ports.freeOrAny(configuration.http().port()) : port;
    try (Service service = new Service(configuration.withPort(chosen), directory, err())) {
      service.await(stop, service.pipeline().running());
      visits.sendHistory(newSender(service, VISITS), Instant.now());
      err().println("Open " + service.url() + "/ for the charts, or press Ctrl-C to stop.");
      run(service, stop);
    } finally {
      Utils.delete(directory.toFile());
    }
    return 0;
  }

  private void run(Service service, CompletableFuture<Boolean> stop) {
    EventStream stream = service.pipeline().holdfast().streams().get(UPDATES);
    Map<String, ExactAnswer> truths = new LinkedHashMap<>();
    stream
        .metrics()
        .forEach(
            metric ->
                truths.put(
                    metric.name(), new ExactAnswer(((SketchPlan) metric.plan()).statistic())));
    // The first estimates are of no events, and must not be taken for the answer to the first step.
    settle(service, List.of(), stop);
    Tide tide = new Tide(MEAN_KEYS);
    Instant start = Instant.now();
    out().printf(ROW, "time", "metric", "truth", "estimate", "error", "interval");
    while (!stop.isDone() && Duration.between(start, Instant.now()).compareTo(duration) < 0) {
      List<Estimate> before = latest(service);
      EventSender sender = newSender(service, UPDATES);
      tide.step(
          truths.values().stream().map(Updates.class::cast).reduce(eventsTo(sender), Updates::and));
      sender.finish();
      visits.sendStep(newSender(service, VISITS), Instant.now());
      for (Estimate estimate : settle(service, before, stop)) {
        ExactAnswer truth = requireNonNull(truths.get(estimate.series().metric()));
        service.overview().addTruth(estimate.series().metric(), estimate.time(), truth.value());
        print(Duration.between(start, Instant.now()), estimate, truth);
      }
      out().flush();
    }
  }

  private static EventSender newSender(Service service, int stream) {
    return service.pipeline().newSender(service.pipeline().holdfast().streams().get(stream));
  }

  private static Updates eventsTo(EventSender sender) {
    return new Updates() {
      @Override
      public void increment(long key, double delta) {
        sender.send(EventJson.write(Event.inc("user-" + key, delta)));
      }

      @Override
      public void reset(long key) {
        sender.send(EventJson.write(Event.reset("user-" + key)));
      }
    };
  }

  /** Waits for the estimates to move and come to rest, so that lag is not shown as error. */
  private static List<Estimate> settle(
      Service service, List<Estimate> before, CompletableFuture<Boolean> stop) {
    List<Estimate> seen = before;
    while (true) {
      // On a busy machine, the estimates can also rest halfway through a step.
      boolean isCounted = service.pipeline().hasCommittedAll();
      service.await(
          stop,
          new CompletableFuture<Boolean>()
              .completeOnTimeout(true, SETTLE_TIME.toMillis(), TimeUnit.MILLISECONDS));
      List<Estimate> now = latest(service);
      if (stop.isDone()) {
        return List.of();
      }
      boolean isWhole = now.stream().noneMatch(each -> each.status() == Estimate.Status.PARTIAL);
      if (isCounted && isWhole && now.equals(seen) && !now.equals(before)) {
        return now;
      }
      seen = now;
    }
  }

  private static List<Estimate> latest(Service service) {
    return service.pipeline().estimates().stream()
        .flatMap(estimates -> estimates.after(""))
        .filter(estimate -> estimate.series().window() == null)
        .toList();
  }

  private void print(Duration elapsed, Estimate estimate, ExactAnswer truth) {
    out()
        .printf(
            ROW,
            elapsed.toSeconds() + "s",
            estimate.series().metric(),
            Figures.count(truth.value()),
            Figures.count(estimate.estimate()),
            String.format(
                Locale.ROOT,
                "%+.1f%%",
                100 * (estimate.estimate() - truth.value()) / truth.prefixMax()),
            estimate.exact()
                ? "exact"
                : Figures.count(estimate.low()) + " to " + Figures.count(estimate.high()));
  }
}
