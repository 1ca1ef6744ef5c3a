package dev.holdfast.app.http;

import static java.util.stream.Collectors.joining;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.holdfast.serdes.internal.Json;
import dev.holdfast.serdes.internal.Text;
import io.javalin.http.Context;
import io.javalin.http.HttpStatus;
import java.util.stream.Stream;

/** An error that is answered as {@code application/problem+json} (RFC 9457). */
final class Problem extends RuntimeException {
  private static final long serialVersionUID = 1;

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
    ObjectNode body =
        Json.object()
            .put("type", "about:blank")
            .put("title", status.getMessage())
            .put("status", status.getCode())
            .put("detail", getMessage());
    context.status(status).contentType("application/problem+json").result(Json.bytes(body));
  }
}
