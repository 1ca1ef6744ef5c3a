package dev.holdfast.app.config;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.holdfast.serdes.shared.Json;
import java.util.Map;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * What {@code replay} changes in a stream's metrics before they are read.
 *
 * @param name the stream, or a topic of it; or null for every one
 * @param fields set on each metric, as if the file had them
 * @param keepsAllWindows whether a window with neither grace nor retention set stays open for good
 * @param hasOneShard whether a memory budget is checked for one shard, whatever the partitions
 */
public record Overrides(
    @Nullable String name,
    Map<String, Object> fields,
    boolean keepsAllWindows,
    boolean hasOneShard) {
  public static final Overrides NONE = new Overrides(null, Map.of(), false, false);

  void applyTo(JsonNode streams) {
    for (JsonNode stream : streams) {

      if (hasOneShard
          && stream.path("partitions").asInt(stream.has("partitions") ? 0 : 1) > 0
          && stream instanceof ObjectNode settings) {
        settings.put("partitions", 1);
      }
      boolean isChosen = name == null || isNamed(stream, name);
      for (JsonNode metric : stream.path("metrics")) {
        if (metric instanceof ObjectNode settings) {
          // A derived metric is not overridden. It gets its groups and windows from the metrics in
          // its "of".
          applyTo(settings, isChosen && !metric.has("of") ? fields : Map.of());
        }
      }
    }
  }

  static boolean isNamed(JsonNode stream, String name) {
    return Stream.concat(
            Stream.of(stream.path("name"), stream.path("topic"), stream.path("topics")),
            stream.path("topics").valueStream())
        .anyMatch(given -> given.asText().equals(name));
  }

  private void applyTo(ObjectNode metric, Map<String, Object> changed) {
    changed.forEach((field, value) -> metric.set(field, Json.MAPPER.valueToTree(value)));
    if (keepsAllWindows
        && metric.hasNonNull("window")
        && !metric.hasNonNull("grace")
        && !metric.hasNonNull("retention")) {
      metric.put("grace", "100y");
    }
  }
}
