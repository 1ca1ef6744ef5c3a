package dev.holdfast.app.http;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.holdfast.app.kafka.Holdings;
import dev.holdfast.app.kafka.Monitor;
import dev.holdfast.app.kafka.Pipeline;
import dev.holdfast.serdes.shared.Json;
import dev.holdfast.topology.EventStream;
import dev.holdfast.topology.Metric;
import dev.holdfast.topology.shared.MetricPlans;
import java.time.Instant;
import java.util.ArrayDeque;
import java.util.Deque;

/** What the dashboard shows beside the estimates. */
public final class Overview {
  private static final int MAX_TRUTHS = 600;

  private final Deque<ObjectNode> truths = new ArrayDeque<>();

  /** For the demo, which knows the true values. */
  public synchronized void addTruth(String metric, Instant time, double value) {
    truths.addLast(
        Json.object().put("metric", metric).put("time", time.toString()).put("value", value));
    if (truths.size() > MAX_TRUTHS) {
      truths.removeFirst();
    }
  }

  synchronized JsonNode of(Pipeline pipeline) {
    ObjectNode overview = Json.object();
    ArrayNode metrics = overview.putArray("metrics");
    ArrayNode rejections = overview.putArray("rejections");
    for (EventStream stream : pipeline.holdfast().streams()) {
      for (Metric metric : stream.metrics()) {
        ObjectNode json =
            metrics
                .addObject()
                .put("name", metric.name())
                .put("stream", stream.name())
                .put("statistic", MetricPlans.title(metric, stream));
        Holdings holdings = pipeline.monitor().holdings;
        json.put("series", holdings.series(metric, pipeline.estimates()))
            .put("bytes", holdings.bytes(metric));
        double backfilled = pipeline.monitor().backfills.done(metric);
        if (backfilled < 1) {
          json.put("backfill_progress", backfilled);
        }
        metric.totalMemory().ifPresent(bytes -> json.put("total_memory", bytes));
        if (metric.isReach()) {
          json.put("segment", metric.groupBy().get(0));
        } else {
          json.put("windowed", metric.windowing().isPresent());
          metric.labels().forEach(json.putArray("group_by")::add);
        }
      }
      for (var counted : pipeline.monitor().rejectionsByReason(stream).entrySet()) {
        ObjectNode json = rejections.addObject().put("stream", stream.name());
        json.put("reason", counted.getKey()).put("count", counted.getValue());
      }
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
}
