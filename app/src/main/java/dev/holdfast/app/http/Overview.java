package dev.holdfast.app.http;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.holdfast.app.kafka.Monitor;
import dev.holdfast.app.kafka.Pipeline;
import dev.holdfast.app.kafka.Rejections;
import dev.holdfast.serdes.Estimate;
import dev.holdfast.serdes.shared.EstimateJson;
import dev.holdfast.serdes.shared.Json;
import dev.holdfast.serdes.shared.Text;
import dev.holdfast.topology.Estimates;
import dev.holdfast.topology.EventStream;
import dev.holdfast.topology.Metric;
import dev.holdfast.topology.Windowing;
import dev.holdfast.topology.shared.MetricDescription;
import dev.holdfast.topology.shared.Windows;
import java.math.BigDecimal;
import java.time.Instant;
import java.time.ZoneId;
import java.time.ZoneOffset;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.Map;
import java.util.Optional;
import java.util.UUID;

/** What the dashboard shows beside the estimates. */
public final class Overview {
  private static final int MAX_TRUTHS = 600;

  /** Lets a page tell apart the instances behind one address. */
  private final String instance = UUID.randomUUID().toString();

  private final Deque<ObjectNode> truths = new ArrayDeque<>();

  /** For the demo, which knows the true values. */
  public synchronized void addTruth(String metric, Instant time, double value) {
    truths.addLast(
        Json.object().put("metric", metric).put("time", time.toString()).put("value", value));
    if (truths.size() > MAX_TRUTHS) {
      truths.removeFirst();
    }
  }

  /**
   * Builds the overview. The stall, if present, describes what this instance is stuck waiting for.
   */
  synchronized JsonNode of(Pipeline pipeline, Optional<String> stall) {
    Instant now = Instant.now();
    ObjectNode overview =
        Json.object()
            .put("instance", instance)
            .put("time", now.toString())
            .put("ready", pipeline.isReady());
    stall.ifPresent(cause -> overview.put("stall", cause));
    Map<String, Long> lags = pipeline.recentLags();
    ArrayNode streams = overview.putArray("streams");
    ArrayNode metrics = overview.putArray("metrics");
    for (EventStream stream : pipeline.holdfast().streams()) {
      ObjectNode json =
          streams
              .addObject()
              .put("name", stream.name())
              .put("rejected_topic", stream.rejectedTopic());
      Optional.ofNullable(lags.get(stream.name())).ifPresent(lag -> json.put("lag", lag));
      stream.metrics().forEach(metric -> metrics.add(describe(metric, stream, pipeline, now)));
    }
    ArrayNode rejections = overview.putArray("rejections");
    for (Rejections.Counted counted : pipeline.monitor().rejections.all(now)) {
      rejections
          .addObject()
          .put("stream", counted.stream())
          .put("reason", counted.reason())
          .put("count", counted.count())
          .put("time", counted.latest().toString())
          .put("detail", counted.detail());
    }
    ArrayNode notices = overview.putArray("notices");
    for (Monitor.Raised raised : pipeline.monitor().notices()) {
      notices
          .addObject()
          .put("stream", raised.stream())
          .put("kind", raised.notice().kind())
          .put("message", raised.notice().message());
    }
    overview.putArray("truth").addAll(truths);
    return overview;
  }

  private static ObjectNode describe(
      Metric metric, EventStream stream, Pipeline pipeline, Instant now) {
    Monitor monitor = pipeline.monitor();
    ObjectNode json =
        Json.object()
            .put("name", metric.name())
            .put("stream", stream.name())
            .put("statistic", MetricDescription.title(metric, stream))
            .put("form", Text.lower(metric.form()))
            .put("series", monitor.holdings.series(metric, pipeline.estimates()))
            .put("bytes", monitor.holdings.bytes(metric))
            .put("windowed", metric.windowing().isPresent());
    double backfilled = monitor.backfills.done(metric);
    if (backfilled < 1) {
      json.put("backfill_progress", backfilled);
    }
    metric.totalMemory().ifPresent(bytes -> json.put("total_memory", bytes));
    metric
        .windowing()
        .ifPresent(windowing -> describe(windowing, json.putObject("windowing"), now));
    if (metric.isReach()) {
      return json.put("segment", metric.groupBy().get(0));
    }
    metric.labels().forEach(json.putArray("group_by")::add);
    if (metric.form() == Metric.Form.QUANTILE) {
      json.set(
          "quantiles",
          Json.MAPPER.valueToTree(
              metric.quantiles().stream()
                  .map(share -> BigDecimal.valueOf(share).stripTrailingZeros().toPlainString())
                  .toList()));
    }
    pipeline.estimates().ifPresent(estimates -> addSeries(metric.name(), estimates, json, now));
    return json;
  }

  private static void describe(Windowing windowing, ObjectNode json, Instant now) {
    // Browsers know regions and plain offsets, but not Z or UTC+2.
    ZoneId zone = SeriesFilter.zoneOf(windowing).normalized();
    json.put("millis", windowing.size().toMillis())
        .put("months", windowing.months())
        .put("timezone", zone.equals(ZoneOffset.UTC) ? "UTC" : zone.getId())
        .set("current", EstimateJson.write(Windows.at(windowing, now)));
  }

  private static void addSeries(String metric, Estimates estimates, ObjectNode json, Instant now) {
    ObjectNode statuses = json.putObject("statuses");
    for (Estimate.Status status : Estimate.Status.values()) {
      statuses.put(Text.lower(status), estimates.count(metric, status));
    }
    estimates.windows(metric).stream()
        .filter(window -> !window.start().isAfter(now))
        .reduce((earlier, later) -> later)
        .ifPresent(window -> json.set("latest_window", EstimateJson.write(window)));
  }
}
