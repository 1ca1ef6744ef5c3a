package dev.holdfast.app.kafka;

import dev.holdfast.serdes.Estimate;
import dev.holdfast.serdes.shared.Notice;
import dev.holdfast.serdes.shared.Rejection;
import dev.holdfast.serdes.shared.Text;
import dev.holdfast.topology.Estimates;
import dev.holdfast.topology.EventStream;
import dev.holdfast.topology.Holdfast;
import dev.holdfast.topology.Metric;
import dev.holdfast.topology.Observer;
import dev.holdfast.topology.shared.Pacing;
import io.micrometer.core.instrument.Counter;
import io.micrometer.core.instrument.Gauge;
import io.micrometer.prometheusmetrics.PrometheusConfig;
import io.micrometer.prometheusmetrics.PrometheusMeterRegistry;
import java.io.PrintWriter;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.EnumSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.BooleanSupplier;
import java.util.function.Supplier;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.streams.KafkaStreams;
import org.apache.kafka.streams.processor.StateRestoreListener;

/**
 * This instance's Prometheus metrics. Kafka's and the JVM's own are left out on purpose: bytes
 * written, records restored and heap in use all follow the size of the secret sample. A private
 * stream has no counts here at all.
 */
public final class Monitor implements Observer, Pacing, StateRestoreListener {
  /** A notice, and its stream; empty for one about the configuration. */
  public record Raised(String stream, Notice notice) {}

  public final Holdings holdings = new Holdings();
  public final Rejections rejections = new Rejections();
  public final Backfills backfills;
  final DecoderWaits decoderWaits = new DecoderWaits();
  final PacedClients clients = new PacedClients();
  private final PrintWriter log;
  private final List<Raised> notices = new CopyOnWriteArrayList<>();
  private final PrometheusMeterRegistry registry =
      new PrometheusMeterRegistry(PrometheusConfig.DEFAULT);
  private final Set<TopicPartition> restoring = ConcurrentHashMap.newKeySet();
  private final AtomicLong restoredBatches = new AtomicLong();
  private volatile Supplier<Map<String, Long>> lagLookup = Map::of;
  private volatile Map<String, Long> lags = Map.of();

  /** Notices about the input go to the log. Those about the configuration have been printed. */
  public Monitor(List<Notice> ofConfiguration, PrintWriter log) {
    this.log = log;
    this.backfills = new Backfills(log);
    ofConfiguration.forEach(notice -> keep(new Raised("", notice)));
  }

  void watch(
      Holdfast holdfast,
      KafkaStreams streams,
      BooleanSupplier ready,
      Supplier<Optional<Estimates>> estimates,
      Supplier<Map<String, Long>> lagsByStream) {
    lagLookup = lagsByStream;
    streams.setGlobalStateRestoreListener(this);
    gauge("holdfast.ready", "1 while restored and processing", () -> ready.getAsBoolean() ? 1 : 0);
    gauge("holdfast.restoring.partitions", "Partitions being restored", restoring::size);
    for (EventStream stream : holdfast.streams()) {
      if (!stream.isPrivate()) {
        applied(stream, 0);
        EnumSet.allOf(Rejection.Reason.class)
            .forEach(reason -> rejections(stream, Text.lower(reason)));
        gauge(
            "holdfast.lag.records",
            "Input and rerouted records that are not yet applied and committed",
            () ->
                Optional.ofNullable(lags.get(stream.name()))
                    .map(Long::doubleValue)
                    .orElse(Double.NaN),
            "stream",
            stream.name());
        if (stream.input().decoder().isPresent()) {
          gauge(
              "holdfast.waiting",
              "1 while a record waits for the schema registry",
              () -> decoderWaits.current().containsKey(stream.name()) ? 1 : 0,
              "stream",
              stream.name());
        }
      }
      for (Metric metric : stream.metrics()) {
        gauge(
            "holdfast.series",
            "The metric's series, over all groups and windows",
            () -> holdings.series(metric, estimates.get()),
            "metric",
            metric.name());
        gauge(
            "holdfast.memory.bytes",
            "What the metric's series on this instance count towards total_memory",
            () -> holdings.bytes(metric),
            "metric",
            metric.name());
        gauge(
            "holdfast.backfill.progress.ratio",
            "The share of its records that the metric's slowest partition has read; 1 when it is not behind",
            () -> backfills.done(metric),
            "metric",
            metric.name());
        gauge(
            "holdfast.release.age.seconds",
            "Since the metric's latest estimate; it grows while the metric is idle",
            () -> releaseAge(estimates.get(), metric.name()),
            "metric",
            metric.name());
      }
    }
  }

  boolean isRestoring() {
    return !restoring.isEmpty();
  }

  /**
   * The batches restored so far. The count reveals the size of the secret sample, so it must not be
   * shown to users.
   */
  long restoredBatches() {
    return restoredBatches.get();
  }

  public String scrape() {
    // Looked up now, so that a 0 covers all that was produced before the scrape.
    lags = lagLookup.get();
    return registry.scrape();
  }

  @Override
  public void applied(EventStream stream, long events) {
    if (!stream.isPrivate()) {
      Counter.builder("holdfast.events")
          .description("Events applied; those that a crash repeats count again")
          .tag("stream", stream.name())
          .register(registry)
          .increment((double) events);
    }
  }

  @Override
  public void holds(Metric metric, int shard, int series, long bytes) {
    holdings.note(metric, shard, series, bytes);
  }

  @Override
  public void backfilled(Metric metric, int shard, double done) {
    backfills.note(metric, shard, done);
  }

  @Override
  public void setWaiting(EventStream stream, int shard, boolean waits) {
    clients.setWaiting(stream, shard, waits);
  }

  @Override
  public void rejected(EventStream stream, String reason, String detail) {
    if (!stream.isPrivate()) {
      rejections.add(stream.name(), reason, detail, Instant.now());
      rejections(stream, reason).increment();
    }
  }

  @Override
  public void notice(EventStream stream, String kind, String message) {
    keep(new Raised(stream.name(), new Notice(kind, message)));
    log.println(new Notice(kind, stream.name() + ": " + message).line());
  }

  @Override
  public void waiting(EventStream stream, String what) {
    if (!stream.isPrivate()) {
      decoderWaits.renew(stream.name(), what);
    }
  }

  @Override
  public void resumed(EventStream stream) {
    decoderWaits.end(stream.name());
  }

  private void keep(Raised raised) {
    notices.add(raised);
    Counter.builder("holdfast.notices")
        .description("Likely mistakes, and shortages of memory; /v1/overview has their text")
        .tags("stream", raised.stream(), "kind", raised.notice().kind())
        .register(registry)
        .increment();
  }

  public List<Raised> notices() {
    List<Raised> all = new ArrayList<>(notices);
    decoderWaits
        .current()
        .forEach(
            (stream, what) ->
                all.add(
                    new Raised(
                        stream,
                        Notice.of(
                            Notice.Kind.WAITING,
                            "records are delayed, and none is lost: waiting for " + what))));
    return all;
  }

  private Counter rejections(EventStream stream, String reason) {
    return Counter.builder("holdfast.rejections")
        .description("Records rejected, on the topic or over HTTP")
        .tags("stream", stream.name(), "reason", reason)
        .register(registry);
  }

  private void gauge(String name, String description, Supplier<Number> value, String... tags) {
    Gauge.builder(name, value).description(description).tags(tags).register(registry);
  }

  private static double releaseAge(Optional<Estimates> estimates, String metric) {
    List<Estimate> recent = estimates.map(loaded -> loaded.history(metric)).orElse(List.of());
    return recent.isEmpty()
        ? Double.NaN
        : Duration.between(recent.get(recent.size() - 1).time(), Instant.now()).toMillis() / 1000.0;
  }

  @Override
  public void onRestoreStart(TopicPartition partition, String store, long start, long end) {
    restoring.add(partition);
  }

  @Override
  public void onBatchRestored(TopicPartition partition, String store, long offset, long records) {
    restoredBatches.incrementAndGet();
  }

  @Override
  public void onRestoreEnd(TopicPartition partition, String store, long records) {
    restoring.remove(partition);
  }

  @Override
  public void onRestoreSuspended(TopicPartition partition, String store, long records) {
    restoring.remove(partition);
  }
}
