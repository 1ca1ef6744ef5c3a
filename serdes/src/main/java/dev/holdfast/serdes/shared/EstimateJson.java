package dev.holdfast.serdes.shared;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.DecimalNode;
import com.fasterxml.jackson.databind.node.DoubleNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.holdfast.serdes.Estimate;
import dev.holdfast.serdes.Series;
import java.io.IOException;
import java.math.BigDecimal;
import java.math.RoundingMode;
import java.time.DateTimeException;
import java.time.Instant;
import java.util.HashMap;
import java.util.Locale;
import java.util.Map;
import java.util.TreeMap;

/** The JSON of an estimate, the same on the topic, over HTTP and from replay. */
public final class EstimateJson {
  private static final int VERSION = 1;

  private EstimateJson() {}

  public static ObjectNode write(Estimate estimate) {
    Series series = estimate.series();
    ObjectNode json = Json.object().put("metric", series.metric());
    if (!series.group().isEmpty()) {
      new TreeMap<>(series.group()).forEach(json.putObject("group")::put);
    }
    if (series.window() != null) {
      json.set("window", write(series.window()));
    }
    json.set("estimate", readable(estimate.estimate()));
    json.set("low", readable(estimate.low()));
    json.set("high", readable(estimate.high()));
    json.put("exact", estimate.exact()).put("status", Text.lower(estimate.status()));
    if (estimate.reason() != null) {
      json.put("reason", estimate.reason());
    }
    if (estimate.isFinal()) {
      json.put("final", true);
    }
    return json.put("sequence", estimate.sequence())
        .put("time", RecentInstants.text(estimate.time()))
        .put("since", RecentInstants.text(estimate.since()))
        .put("version", VERSION);
  }

  public static ObjectNode write(Series.Window window) {
    return Json.object()
        .put("start", RecentInstants.text(window.start()))
        .put("end", RecentInstants.text(window.end()));
  }

  /** A number as the JSON has it. */
  public static String text(double value) {
    return readable(value).toString();
  }

  public static String text(Estimate estimate) {
    return new String(Json.bytes(write(estimate)), UTF_8);
  }

  /** Java prints an exponent from ten million up, which is an everyday count here. */
  private static JsonNode readable(double value) {
    if (value < 1e7 || value >= 1e18) {
      return DoubleNode.valueOf(value);
    }
    BigDecimal decimal = BigDecimal.valueOf(value);
    return DecimalNode.valueOf(
        decimal.setScale(Math.max(1, decimal.scale()), RoundingMode.UNNECESSARY));
  }

  /**
   * Reads an estimate, and ignores unknown fields.
   *
   * @throws IllegalArgumentException if the bytes are not an estimate
   */
  public static Estimate read(byte[] bytes) {
    try {
      JsonNode json = Json.MAPPER.readTree(bytes);
      if (json.path("version").asInt(VERSION) != VERSION) {
        throw new IllegalArgumentException(
            "the estimate has unknown format version " + json.path("version").asInt());
      }
      Map<String, String> group = new HashMap<>();
      json.path("group")
          .properties()
          .forEach(label -> group.put(label.getKey(), label.getValue().asText()));
      JsonNode window = json.get("window");
      Instant time = instant(json, "time");
      Series.Window span =
          window == null
              ? null
              : new Series.Window(instant(window, "start"), instant(window, "end"));
      return new Estimate(
          new Series(json.required("metric").asText(), group, span),
          json.required("estimate").asDouble(),
          json.required("low").asDouble(),
          json.required("high").asDouble(),
          json.required("exact").asBoolean(),
          Estimate.Status.valueOf(json.required("status").asText().toUpperCase(Locale.ROOT)),
          json.required("sequence").asLong(),
          time,
          json.has("since") ? instant(json, "since") : time,
          json.path("reason").textValue(),
          json.path("final").asBoolean());
    } catch (IOException | DateTimeException e) {
      throw new IllegalArgumentException("not an estimate: " + Text.oneLine(e.toString()), e);
    }
  }

  private static Instant instant(JsonNode json, String field) {
    return RecentInstants.parse(json.required(field).asText());
  }
}
