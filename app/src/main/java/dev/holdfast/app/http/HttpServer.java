package dev.holdfast.app.http;

import com.fasterxml.jackson.databind.JsonNode;
import dev.holdfast.app.UsageException;
import dev.holdfast.app.config.HttpSettings;
import dev.holdfast.app.kafka.Pipeline;
import dev.holdfast.serdes.internal.Json;
import dev.holdfast.serdes.internal.Text;
import io.javalin.Javalin;
import io.javalin.config.RoutesConfig;
import io.javalin.http.ContentType;
import io.javalin.http.Context;
import io.javalin.http.Handler;
import io.javalin.http.HttpResponseException;
import io.javalin.http.HttpStatus;
import io.javalin.util.JavalinBindException;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Listens, maps routes to their handlers, and turns every error into a {@link Problem}. */
public final class HttpServer implements AutoCloseable {
  private static final Logger LOG = LoggerFactory.getLogger(HttpServer.class);

  private static final Map<String, String> SAFE_HEADERS =
      Map.of(
          "Cache-Control", "no-store",
          "Content-Security-Policy", "default-src 'self'; frame-ancestors 'none'",
          "Cross-Origin-Resource-Policy", "same-origin",
          "X-Content-Type-Options", "nosniff");

  private final HttpSettings settings;
  private final EventUpload uploads = new EventUpload();
  private final ReachRoutes reach = new ReachRoutes();
  private final Javalin javalin;
  private volatile @Nullable Pipeline pipeline;

  /** Starts listening. Until {@link #serve} is called, it is alive but not ready. */
  public HttpServer(HttpSettings settings, Overview overview) {
    this.settings = settings;
    javalin =
        Javalin.create(
            config -> {
              config.startup.showJavalinBanner = false;
              config.startup.showOldJavalinVersionWarning = false;
              config.http.prefer405over404 = true;
              config.jetty.addConnector(
                  (server, http) -> Connectors.create(server, http, settings));
              config.jetty.modifyServer(server -> server.setErrorHandler(Problem::sendForJetty));
              config.routes.before(context -> SAFE_HEADERS.forEach(context::header));
              addRoutes(config.routes, new Guard(settings), overview);
              addErrors(config.routes);
            });
    try {
      javalin.start();
    } catch (JavalinBindException e) {
      throw new UsageException(
          "cannot listen on "
              + settings.host()
              + ":"
              + settings.port()
              + ": the port is in use or the address is not this machine's; choose another with --port",
          e);
    }
  }

  private void addRoutes(RoutesConfig routes, Guard guard, Overview overview) {
    routes.get(
        "/v1/estimates",
        guard.reading(json(context -> new EstimateQuery(pipeline(), context).all())));
    routes.get(
        "/v1/estimates/{metric}",
        guard.reading(json(context -> new EstimateQuery(pipeline(), context).ofMetric())));
    routes.get(
        "/v1/estimates/{metric}/history",
        guard.reading(json(context -> new EstimateQuery(pipeline(), context).history())));
    routes.post(
        "/v1/streams/{topic}/events",
        guard.writing(json(context -> uploads.handle(pipeline(), context))));
    routes.post(
        "/v1/reach/{metric}", guard.reading(json(context -> reach.union(pipeline(), context))));
    routes.get(
        "/v1/reach/{metric}/segments",
        guard.reading(json(context -> reach.segments(pipeline(), context))));
    routes.get(
        "/metrics",
        guard.reading(
            context ->
                context
                    .result(pipeline().monitor().scrape())
                    .contentType("text/plain; version=0.0.4; charset=utf-8")));
    routes.get("/healthz", json(context -> health()));
    routes.get("/readyz", json(context -> readiness()));
    routes.get("/v1/overview", guard.reading(json(context -> overview.of(pipeline()))));
    routes.get("/openapi.json", context -> StaticFiles.send(context, "openapi.json"));
    routes.get("/", context -> StaticFiles.send(context, "index.html"));
    routes.get("/assets/{file}", StaticFiles::asset);
  }

  private static void addErrors(RoutesConfig routes) {
    routes.exception(Problem.class, Problem::send);
    routes.exception(
        HttpResponseException.class,
        (e, context) ->
            new Problem(HttpStatus.forStatus(e.getStatus()), String.valueOf(e.getMessage()))
                .send(context));
    routes.exception(
        Exception.class,
        (e, context) -> {
          LOG.error("A request to {} failed", Text.quote(context.path()), e);
          new Problem(HttpStatus.INTERNAL_SERVER_ERROR, "the server's log has the cause")
              .send(context);
        });
  }

  private static Handler json(Function<Context, JsonNode> route) {
    return context ->
        context.result(Json.bytes(route.apply(context))).contentType(ContentType.APPLICATION_JSON);
  }

  private JsonNode health() {
    if (pipeline != null && pipeline().failure().isDone()) {
      throw Problem.unavailable("processing has failed");
    }
    return Json.object().put("status", "ok");
  }

  private JsonNode readiness() {
    if (!pipeline().isReady()) {
      throw Problem.unavailable("starting, restoring or rebalancing");
    }
    return Json.object().put("status", "ok");
  }

  private Pipeline pipeline() {
    Pipeline current = pipeline;
    if (current == null) {
      throw Problem.unavailable("connecting to Kafka");
    }
    return current;
  }

  /** Each as its method and path. */
  List<String> routes() {
    return javalin.unsafe.internalRouter.allHttpHandlers().stream()
        .map(parsed -> parsed.endpoint)
        .filter(endpoint -> endpoint.method.isHttpMethod())
        .map(endpoint -> endpoint.method + " " + endpoint.path)
        .toList();
  }

  public void serve(Pipeline pipeline) {
    this.pipeline = pipeline;
  }

  public String url() {
    return settings.url(javalin.port());
  }

  @Override
  public void close() {
    javalin.stop();
  }
}
