package dev.holdfast.app.http;

import static java.util.Objects.requireNonNull;

import dev.holdfast.serdes.shared.Text;
import io.javalin.http.Context;
import io.javalin.http.HttpStatus;
import java.util.Map;
import java.util.regex.Pattern;

/** The files that are served as they are. They hold no data, so they need no token. */
final class StaticFiles {
  private static final String WEBJARS = "/META-INF/resources/webjars/";

  /** The dashboard's own files have plain names, so no request can reach another resource. */
  private static final Pattern OWN = Pattern.compile("[a-z-]+\\.(js|css|svg)");

  private static final Map<String, String> BUNDLED =
      Map.of(
          "uplot.js", WEBJARS + "uplot/1.6.30/dist/uPlot.iife.min.js",
          "uplot.css", WEBJARS + "uplot/1.6.30/dist/uPlot.min.css",
          "lit-html.js", WEBJARS + "lit-html/3.3.2/lit-html.js");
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
    boolean isOwn = OWN.matcher(name).matches() && StaticFiles.class.getResource(name) != null;
    if (!isOwn && !BUNDLED.containsKey(name)) {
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
