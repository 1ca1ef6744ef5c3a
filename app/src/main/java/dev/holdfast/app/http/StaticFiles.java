package dev.holdfast.app.http;

import static java.util.Objects.requireNonNull;

import dev.holdfast.serdes.shared.Text;
import io.javalin.http.Context;
import io.javalin.http.HttpStatus;
import java.util.Map;
import java.util.Set;

/** The files that are served as they are. They hold no data, so they need no token. */
final class StaticFiles {
  private static final String UPLOT = "/META-INF/resources/webjars/uplot/1.6.30/dist/";
  private static final Set<String> OWN =
      Set.of(
          "api.js",
          "chart.js",
          "dashboard.css",
          "dashboard.js",
          "icon.svg",
          "metric-card.js",
          "reach-card.js",
          "view.js");
  private static final Map<String, String> BUNDLED =
      Map.of("uplot.js", UPLOT + "uPlot.iife.min.js", "uplot.css", UPLOT + "uPlot.min.css");
  private static final Map<String, String> TYPES =
      Map.of(
          "html", "text/html; charset=utf-8",
          "js", "text/javascript; charset=utf-8",
          "css", "text/css",
          "svg", "image/svg+xml",
          "json", "application/json");

  private StaticFiles() {}

  static void asset(Context context) {
    String name = context.pathParam("file");
    if (!OWN.contains(name) && !BUNDLED.containsKey(name)) {
      throw new Problem(HttpStatus.NOT_FOUND, "unknown asset " + Text.quote(name));
    }
    send(context, BUNDLED.getOrDefault(name, name));
  }

  static void send(Context context, String resource) {
    context
        .contentType(requireNonNull(TYPES.get(resource.substring(resource.lastIndexOf('.') + 1))))
        .result(requireNonNull(StaticFiles.class.getResourceAsStream(resource)));
  }
}
