package dev.holdfast.app.http;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.holdfast.app.kafka.Pipeline;
import dev.holdfast.serdes.Estimate;
import dev.holdfast.serdes.Series;
import dev.holdfast.serdes.shared.EstimateJson;
import dev.holdfast.serdes.shared.Json;
import dev.holdfast.serdes.shared.Text;
import dev.holdfast.topology.Estimates;
import dev.holdfast.topology.Metric;
import io.javalin.http.Context;
import java.time.Instant;
import java.util.Base64;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Stream;

/** One request to the estimates routes. */
final class EstimateQuery {
  private static final int DEFAULT_PAGE_SIZE = 1000;
  private static final int MAX_PAGE_SIZE = 10_000;

  private final Context context;
  private final Estimates estimates;
  private final Map<String, Metric> metrics = new LinkedHashMap<>();

  EstimateQuery(Pipeline pipeline, Context context) {
    this.context = context;
    this.estimates =
        pipeline
            .estimates()
            .orElseThrow(() -> Problem.unavailable("the committed estimates are not loaded"));
    pipeline
        .holdfast()
        .streams()
        .forEach(stream -> stream.metrics().forEach(metric -> metrics.put(metric.name(), metric)));
  }

  JsonNode all() {
    if (!Set.of("limit", "after").containsAll(context.queryParamMap().keySet())) {
      throw Problem.badRequest(
          "this route takes limit and after; filters go to /v1/estimates/{metric}");
    }
    return page(
        estimates
            .after(cursor())
            .filter(estimate -> metrics.containsKey(estimate.series().metric())));
  }

  JsonNode ofMetric() {
    String name = metric().name();
    // A metric's keys start with its name, so there is no need to scan the rest.
    Stream<Estimate> from =
        cursor().compareTo(name) >= 0
            ? estimates.after(cursor())
            : Stream.concat(estimates.latest(Series.of(name)).stream(), estimates.after(name));
    return page(
        from.takeWhile(estimate -> estimate.series().metric().startsWith(name))
            .filter(SeriesFilter.of(metric(), context.queryParamMap())));
  }

  JsonNode history() {
    List<Estimate> recent =
        estimates.history(metric().name()).stream()
            .filter(SeriesFilter.of(metric(), context.queryParamMap()))
            .toList();
    return body(recent.subList(Math.max(0, recent.size() - limit()), recent.size()));
  }

  byte[] forPrometheus(int maxSeries) {
    if (!Set.of("metric").containsAll(context.queryParamMap().keySet())) {
      throw Problem.badRequest("this route takes metric, once for each that is wanted");
    }
    List<String> names = context.queryParams("metric");
    List<Metric> wanted =
        names.isEmpty()
            ? metrics.values().stream().filter(metric -> !metric.isReach()).toList()
            : names.stream().distinct().map(this::metric).toList();
    return PrometheusEstimates.write(wanted, estimates.after(""), maxSeries, Instant.now());
  }

  private Metric metric() {
    return metric(context.pathParam("metric"));
  }

  private Metric metric(String name) {
    Metric metric = metrics.get(name);
    if (metric == null) {
      throw Problem.unknown("metric", name, metrics.keySet().stream());
    }
    if (metric.isReach()) {
      throw Problem.badRequest(
          metric.name() + " publishes nothing; ask it with POST /v1/reach/" + metric.name());
    }
    return metric;
  }

  private JsonNode page(Stream<Estimate> matching) {
    int limit = limit();
    List<Estimate> found = matching.limit(limit + 1L).toList();
    return found.size() <= limit
        ? body(found)
        : body(found.subList(0, limit))
            .put(
                "next",
                Base64.getUrlEncoder()
                    .withoutPadding()
                    .encodeToString(found.get(limit - 1).series().key().getBytes(UTF_8)));
  }

  private static ObjectNode body(List<Estimate> found) {
    ObjectNode body = Json.object();
    body.putArray("estimates").addAll(found.stream().map(EstimateJson::write).toList());
    return body;
  }

  private String cursor() {
    try {
      return new String(
          Base64.getUrlDecoder().decode(requireNonNullElse(context.queryParam("after"), "")),
          UTF_8);
    } catch (IllegalArgumentException e) {
      throw Problem.badRequest("after must be the \"next\" of an earlier page");
    }
  }

  private int limit() {
    String given =
        requireNonNullElse(context.queryParam("limit"), Integer.toString(DEFAULT_PAGE_SIZE));
    if (!given.matches("[1-9]\\d{0,8}")) {
      throw Problem.badRequest("limit must be a whole number above 0, but is " + Text.quote(given));
    }
    return Math.min(MAX_PAGE_SIZE, Integer.parseInt(given));
  }
}
