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
import dev.holdfast.topology.SeriesQuery;
import io.javalin.http.ContentType;
import io.javalin.http.Context;
import java.io.BufferedWriter;
import java.io.IOException;
import java.io.OutputStreamWriter;
import java.io.Writer;
import java.time.Instant;
import java.util.Base64;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;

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
    int limit = limit();
    List<Estimate> found =
        estimates
            .after(cursor())
            .filter(estimate -> metrics.containsKey(estimate.series().metric()))
            .limit(limit + 1L)
            .toList();
    return Page.of(found, limit, SeriesQuery.Order.KEY).json();
  }

  void sendSeries() throws IOException {
    SeriesFilter filter = new SeriesFilter(metric(), context.queryParamMap(), Instant.now());
    SeriesQuery query = filter.query();
    int limit = limit(filter);
    List<Estimate> found =
        estimates.find(
            cursor().isEmpty() ? query : query.withAfter(position(query.order())), limit + 1);
    Page page = Page.of(found, limit, query.order());
    if (filter.wantsCsv()) {
      page.next().ifPresent(cursor -> context.header("Holdfast-Next", cursor));
      sendCsv(page.rows(), false);
      return;
    }
    ObjectNode body = page.json();
    filter.window().ifPresent(window -> body.set("window", EstimateJson.write(window)));
    sendJson(body);
  }

  void sendHistory() throws IOException {
    SeriesFilter filter = new SeriesFilter(metric(), context.queryParamMap(), Instant.now());
    if (filter.has("sort")) {
      throw Problem.badRequest("a history is in the order of time, and takes no sort");
    }
    List<Estimate> recent = estimates.history(filter.query());
    List<Estimate> last = recent.subList(Math.max(0, recent.size() - limit(filter)), recent.size());
    if (filter.wantsCsv()) {
      sendCsv(last, true);
    } else {
      sendJson(body(last));
    }
  }

  private void sendJson(JsonNode body) {
    context.result(Json.bytes(body)).contentType(ContentType.APPLICATION_JSON);
  }

  private void sendCsv(List<Estimate> rows, boolean withTime) throws IOException {
    context
        .contentType("text/csv; charset=utf-8")
        .header("Content-Disposition", "attachment; filename=\"" + metric().name() + ".csv\"");
    Writer out = new BufferedWriter(new OutputStreamWriter(context.outputStream(), UTF_8));
    EstimateCsv.write(metric().labels(), rows, withTime, out);
    out.flush();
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

  private record Page(List<Estimate> rows, Optional<String> next) {
    /** An estimate beyond the limit shows that another page follows. */
    static Page of(List<Estimate> found, int limit, SeriesQuery.Order order) {
      return found.size() <= limit
          ? new Page(found, Optional.empty())
          : new Page(
              found.subList(0, limit), Optional.of(cursorAfter(found.get(limit - 1), order)));
    }

    ObjectNode json() {
      ObjectNode body = body(rows);
      next.ifPresent(cursor -> body.put("next", cursor));
      return body;
    }
  }

  private static ObjectNode body(List<Estimate> found) {
    ObjectNode body = Json.object();
    body.putArray("estimates").addAll(found.stream().map(EstimateJson::write).toList());
    return body;
  }

  /**
   * The cursor of the next page, in base64: the last series key, followed by a space and its
   * estimate if the order is by estimate.
   */
  private static String cursorAfter(Estimate last, SeriesQuery.Order order) {
    String text = last.series().key() + (isRanking(order) ? " " + last.estimate() : "");
    return Base64.getUrlEncoder().withoutPadding().encodeToString(text.getBytes(UTF_8));
  }

  private static boolean isRanking(SeriesQuery.Order order) {
    return order == SeriesQuery.Order.ASCENDING || order == SeriesQuery.Order.DESCENDING;
  }

  private SeriesQuery.Position position(SeriesQuery.Order order) {
    if (order == SeriesQuery.Order.KEY) {
      return new SeriesQuery.Position(cursor(), 0);
    }
    String[] parts = cursor().split(" ", -1);
    try {
      if (parts.length == (isRanking(order) ? 2 : 1)) {
        return new SeriesQuery.Position(
            Series.parse(parts[0]).key(), isRanking(order) ? Double.parseDouble(parts[1]) : 0);
      }
    } catch (IllegalArgumentException e) {
      // Reported below.
    }
    throw Problem.badRequest("after must be the \"next\" of an earlier page in the same order");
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

  /**
   * The most rows to send. CSV has no limit by default, because a truncated file would look
   * complete.
   */
  private int limit(SeriesFilter filter) {
    return filter.wantsCsv() && !filter.has("limit") ? Integer.MAX_VALUE - 1 : limit();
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
