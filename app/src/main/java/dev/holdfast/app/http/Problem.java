package dev.holdfast.app.http;

import static java.util.stream.Collectors.joining;

import dev.holdfast.serdes.shared.Json;
import dev.holdfast.serdes.shared.Text;
import io.javalin.http.Context;
import io.javalin.http.HttpStatus;
import java.nio.ByteBuffer;
import java.util.stream.Stream;

/** An error that is answered as {@code application/problem+json} (RFC 9457). */
final class Problem extends RuntimeException {
  private static final long serialVersionUID = 1;

  private static final String MEDIA_TYPE = "application/problem+json";

  private final HttpStatus status;

  Problem(HttpStatus status, String detail) {
    super(detail, null, false, false);
    this.status = status;
  }

  static Problem badRequest(String detail) {
    return new Problem(HttpStatus.BAD_REQUEST, detail);
  }

  static Problem unavailable(String detail) {
    return new Problem(HttpStatus.SERVICE_UNAVAILABLE, detail);
  }

  static Problem unknown(String kind, String name, Stream<String> known) {
    return new Problem(
        HttpStatus.NOT_FOUND,
        "unknown " + kind + " " + Text.quote(name) + "; known: " + known.collect(joining(", ")));
  }

  void send(Context context) {
    if (status == HttpStatus.SERVICE_UNAVAILABLE) {
      context.header("Retry-After", "1");
    }
    context.status(status).contentType(MEDIA_TYPE).result(body());
  }

  /** Answers a request that Jetty refuses before any route sees it. */
  static boolean sendForJetty(
      org.eclipse.jetty.server.Request request,
      org.eclipse.jetty.server.Response response,
      org.eclipse.jetty.util.Callback done) {
    HttpStatus status = HttpStatus.forStatus(response.getStatus());
    response.getHeaders().put("Content-Type", MEDIA_TYPE);
    response.write(
        true,
        ByteBuffer.wrap(
            new Problem(status, "the request line or a header is malformed or too long").body()),
        done);
    return true;
  }

  private byte[] body() {
    return Json.bytes(
        Json.object()
            .put("type", "about:blank")
            .put("title", status.getMessage())
            .put("status", status.getCode())
            .put("detail", getMessage()));
  }
}
