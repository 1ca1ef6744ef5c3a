package dev.holdfast.app.http;

import com.fasterxml.jackson.databind.JsonNode;
import dev.holdfast.app.config.HttpSettings;
import dev.holdfast.app.errors.UsageException;
import dev.holdfast.app.health.Watchdog;
import dev.holdfast.app.kafka.Pipeline;
import dev.holdfast.serdes.shared.Json;
import dev.holdfast.serdes.shared.Text;
import dev.holdfast.topology.EventStream;
import io.javalin.Javalin;
import io.javalin.config.RoutesConfig;
import io.javalin.http.ContentType;
import io.javalin.http.Context;
import io.javalin.http.Handler;
import io.javalin.http.HandlerType;
import io.javalin.http.HttpResponseException;
import io.javalin.http.HttpStatus;
import io.javalin.http.MethodNotAllowedResponse;
import io.javalin.util.JavalinBindException;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.BiConsumer;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Listens, maps routes to their handlers, and turns every error into a {@link Problem}. */
public final class HttpServer implements AutoCloseable {
  private static final Logger LOG = LoggerFactory.getLogger(HttpServer.class);

  private static final String PROMETHEUS = "text/plain; version=0.0.4; charset=utf-8";
  private static final Map<String, String> SAFE_HEADERS =
      Map.of(
          "Cache-Control", "no-store",
          "Content-Security-Policy", "default-src 'self'; frame-ancestors 'none'",
          "Cross-Origin-Resource-Policy", "same-origin",
          "X-Content-Type-Options", "nosniff");

  private final HttpSettings settings;
  private final Watchdog watchdog;
  private final EventUpload uploads = new EventUpload();
  private final ReachRoutes reach = new ReachRoutes();
  private final Javalin javalin;
  private volatile @Nullable Pipeline pipeline;

  /** Starts listening. Until {@link #serve} is called, it is alive but not ready. */
  public HttpServer(HttpSettings settings, Overview overview, Watchdog watchdog) {
    this.settings = settings;
    this.watchdog = watchdog;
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
              addRoutes(config.routes, new AccessControl(settings), overview);
              addErrors(config.routes);
            });
    try {
      javalin.start();
    } catch (JavalinBindException e) {
      throw new UsageException(
          "cannot listen on %s:%s: the port is in use or the address is not this machine's; choose another with --port"
              .formatted(settings.host(), settings.port()),
          e);
    }
  }

  private void addRoutes(RoutesConfig routes, AccessControl access, Overview overview) {
    BiConsumer<String, Function<Context, JsonNode>> read =
        (path, route) -> get(routes, path, access.reading(json(route)));
    read.accept("/v1/estimates", context -> query(context).all());
    get(routes, "/v1/estimates/{metric}", access.reading(context -> query(context).sendSeries()));
    get(
        routes,
        "/v1/estimates/{metric}/history",
        access.reading(context -> query(context).sendHistory()));
    read.accept("/v1/reach/{metric}/segments", context -> reach.segments(pipeline(), context));
    read.accept("/v1/overview", context -> overview.of(pipeline(), stall()));
    routes.post(
        "/v1/streams/{topic}/events",
        access.writing(json(context -> uploads.handle(pipeline(), context))));
    routes.post(
        "/v1/reach/{metric}", access.reading(json(context -> reach.union(pipeline(), context))));
    get(
        routes,
        "/metrics",
        access.reading(
            context -> context.result(pipeline().monitor().scrape()).contentType(PROMETHEUS)));
    get(
        routes,
        "/metrics/estimates",
        access.reading(
            context ->
                context
                    .result(query(context).forPrometheus(settings.prometheusSeries()))
                    .contentType(PROMETHEUS)));
    get(routes, "/healthz", json(context -> health(watchdog.lasting(settings.unhealthyAfter()))));
    get(routes, "/livez", json(context -> health(watchdog.stuck(settings.unhealthyAfter()))));
    get(routes, "/readyz", json(context -> readiness()));

    get(routes, "/openapi.json", context -> StaticFiles.send(context, "openapi.json"));
    get(routes, "/", context -> StaticFiles.send(context, "index.html"));
    get(routes, "/assets/{file}", StaticFiles::asset);
  }

  /** By default, Javalin answers HEAD with 200 without calling the handler. */
  private static void get(RoutesConfig routes, String path, Handler handler) {
    routes.get(path, handler);
    routes.head(path, handler);
  }

  private static void addErrors(RoutesConfig routes) {
    routes.exception(
        MethodNotAllowedResponse.class,
        (e, context) -> {
          String allowed = String.join(", ", e.getDetails().values());
          context.header("Allow", allowed);
          new Problem(
                  HttpStatus.METHOD_NOT_ALLOWED, "Method not allowed; this route takes " + allowed)
              .send(context);
        });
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

  private EstimateQuery query(Context context) {
    return new EstimateQuery(pipeline(), context);
  }

  private JsonNode health(Optional<String> stall) {
    if (pipeline != null && pipeline().failure().isDone()) {
      throw Problem.unavailable("processing has failed");
    }

    if (stall.isPresent()) {
      throw Problem.unavailable("stalled" + detail(stall));
    }
    return Json.object().put("status", "ok");
  }

  private JsonNode readiness() {
    if (!pipeline().isReady()) {
      throw Problem.unavailable(
          "starting, restoring or rebalancing" + detail(watchdog.lasting(Duration.ZERO)));
    }
    return Json.object().put("status", "ok");
  }

  /** The probes need no token, so they give no details if there are tokens or a private stream. */
  private String detail(Optional<String> wait) {
    boolean secret = settings.hasTokens() || hasPrivateStream();
    return wait.filter(text -> !secret).map(text -> ": " + text).orElse("");
  }

  private Optional<String> stall() {
    return watchdog
        .stall()
        .map(cause -> hasPrivateStream() ? "waiting; the server's log has the cause" : cause);
  }

  private boolean hasPrivateStream() {
    Pipeline current = pipeline;
    return current != null
        && current.holdfast().streams().stream().anyMatch(EventStream::isPrivate);
  }

  private Pipeline pipeline() {
    Pipeline current = pipeline;
    if (current == null) {
      throw Problem.unavailable("connecting to Kafka");
    }
    return current;
  }

  /** Each as its method and path. HEAD goes with GET, and is left out. */
  List<String> routes() {
    return javalin.unsafe.internalRouter.allHttpHandlers().stream()
        .map(parsed -> parsed.endpoint)
        .filter(
            endpoint -> endpoint.method.isHttpMethod() && !endpoint.method.equals(HandlerType.HEAD))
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
