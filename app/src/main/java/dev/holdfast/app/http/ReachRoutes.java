package dev.holdfast.app.http;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.holdfast.app.kafka.Pipeline;
import dev.holdfast.serdes.shared.EstimateJson;
import dev.holdfast.serdes.shared.Json;
import dev.holdfast.serdes.shared.Text;
import dev.holdfast.topology.Metric;
import dev.holdfast.topology.ReachClient;
import dev.holdfast.topology.shared.Windows;
import io.javalin.http.Context;
import io.javalin.http.HttpStatus;
import java.io.IOException;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.NoSuchElementException;
import java.util.Optional;
import java.util.concurrent.Semaphore;
import java.util.function.Supplier;
import org.apache.kafka.common.KafkaException;
import org.jspecify.annotations.Nullable;

/** The reach routes. */
final class ReachRoutes {
  private static final int MAX_BODY_BYTES = 512 << 10;

  /** Each query under way holds a thread and a Kafka consumer. */
  private final Semaphore inFlight = new Semaphore(16);

  JsonNode union(Pipeline pipeline, Context context) {
    Metric metric = metric(pipeline, context);
    List<String> segments = segmentsIn(context);
    Instant time = windowIn(metric, context);
    ReachClient client = pipeline.reach();
    return ask(
        () ->
            EstimateJson.write(
                time == null
                    ? client.union(metric.name(), segments)
                    : client.union(metric.name(), segments, time)));
  }

  JsonNode segments(Pipeline pipeline, Context context) {
    Metric metric = metric(pipeline, context);
    Instant time = windowIn(metric, context);
    ReachClient client = pipeline.reach();
    return ask(
        () -> {
          ObjectNode body = Json.object();
          ArrayNode names = body.putArray("segments");
          if (metric.windowing().isEmpty()) {
            client.segments(metric.name()).forEach(names::add);
            return body;
          }
          (time == null
                  ? client.latestWindow(metric.name())
                  : Optional.of(Windows.at(metric.windowing().get(), time)))
              .ifPresent(
                  window -> {
                    client.segments(metric.name(), window.start()).forEach(names::add);
                    body.set("window", EstimateJson.write(window));
                  });
          return body;
        });
  }

  private static @Nullable Instant windowIn(Metric metric, Context context) {
    String time = context.queryParam("window");
    return time == null ? null : SeriesFilter.timeIn(metric, time, Instant.now());
  }

  private static Metric metric(Pipeline pipeline, Context context) {
    String name = context.pathParam("metric");
    List<Metric> known =
        pipeline.holdfast().streams().stream()
            .flatMap(stream -> stream.metrics().stream())
            .filter(Metric::isReach)
            .toList();
    return known.stream()
        .filter(metric -> metric.name().equals(name))
        .findFirst()
        .orElseThrow(() -> Problem.unknown("reach metric", name, known.stream().map(Metric::name)));
  }

  private static List<String> segmentsIn(Context context) {
    try {
      byte[] body = context.req().getInputStream().readNBytes(MAX_BODY_BYTES + 1);
      if (body.length > MAX_BODY_BYTES) {
        throw new Problem(
            HttpStatus.CONTENT_TOO_LARGE,
            "too many segments: the body is past the limit of " + MAX_BODY_BYTES + " bytes");
      }
      JsonNode request = Json.MAPPER.readTree(body);
      JsonNode list = request.path("segments");
      if (request.has("window")) {
        throw Problem.badRequest("window is a query parameter, as in ?window=2026-01-05T00:00:00Z");
      }
      for (Map.Entry<String, JsonNode> field : request.properties()) {
        if (!field.getKey().equals("segments")) {
          throw Problem.badRequest(
              "unknown field " + Text.quote(field.getKey()) + "; known: segments");
        }
      }
      if (list.isArray()
          && list.valueStream().allMatch(name -> name.isTextual() || name.isNumber())) {
        return list.valueStream().map(JsonNode::asText).toList();
      }
    } catch (IOException | NumberFormatException e) {
      // Reported below.
    }
    throw Problem.badRequest("the body must be JSON such as {\"segments\": [\"PT\", \"ES\"]}");
  }

  private JsonNode ask(Supplier<JsonNode> query) {
    if (!inFlight.tryAcquire()) {
      throw Problem.unavailable("too many reach queries are under way");
    }
    try {
      return query.get();
    } catch (NoSuchElementException e) {
      throw new Problem(HttpStatus.NOT_FOUND, String.valueOf(e.getMessage()));
    } catch (IllegalArgumentException e) {
      throw Problem.badRequest(String.valueOf(e.getMessage()));
    } catch (KafkaException e) {
      throw Problem.unavailable(String.valueOf(e.getMessage()));
    } finally {
      inFlight.release();
    }
  }
}
