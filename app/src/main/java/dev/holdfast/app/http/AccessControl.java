package dev.holdfast.app.http;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNullElse;

import dev.holdfast.app.config.HttpSettings;
import io.javalin.http.Context;
import io.javalin.http.Handler;
import io.javalin.http.HandlerType;
import io.javalin.http.HttpStatus;
import java.security.MessageDigest;
import org.jspecify.annotations.Nullable;

/** Decides who may make a request. */
final class AccessControl {
  private static final String BEARER = "Bearer ";

  private final HttpSettings settings;

  AccessControl(HttpSettings settings) {
    this.settings = settings;
  }

  Handler reading(Handler route) {
    return guarded(settings.readToken(), "read", route);
  }

  Handler writing(Handler route) {
    return guarded(settings.writeToken(), "write", route);
  }

  private Handler guarded(HttpSettings.@Nullable Secret token, String right, Handler route) {
    return context -> {
      // A browser never adds a token by itself, so with tokens another origin gains nothing.
      if (settings.hasTokens()) {
        requireToken(context, token, right);
      } else {
        refuseOtherOrigins(context);
      }
      route.handle(context);
    };
  }

  private void requireToken(Context context, HttpSettings.@Nullable Secret token, String right) {
    String header = requireNonNullElse(context.header("Authorization"), "");
    String given =
        header.regionMatches(true, 0, BEARER, 0, BEARER.length())
            ? header.substring(BEARER.length()).strip()
            : "";
    if (matches(given, token)) {
      return;
    }
    if (matches(given, settings.readToken()) || matches(given, settings.writeToken())) {
      throw new Problem(HttpStatus.FORBIDDEN, "this route needs the " + right + " token");
    }
    context.header("WWW-Authenticate", "Bearer");
    throw new Problem(
        HttpStatus.UNAUTHORIZED, "send the " + right + " token as Authorization: Bearer <token>");
  }

  private static boolean matches(String given, HttpSettings.@Nullable Secret token) {
    return token != null
        && MessageDigest.isEqual(given.getBytes(UTF_8), token.value().getBytes(UTF_8));
  }

  private void refuseOtherOrigins(Context context) {
    String host = requireNonNullElse(context.header("Host"), "localhost");
    // Guards against DNS rebinding, where a page points its own name at loopback.
    if (!settings.open() && !HttpSettings.isLoopback(host.replaceFirst(":\\d+$", ""))) {
      throw new Problem(
          HttpStatus.FORBIDDEN,
          "the Host header must name loopback, unless http has tokens or allow_unauthenticated");
    }
    String origin = context.header("Origin");
    String site = requireNonNullElse(context.header("Sec-Fetch-Site"), "none");
    boolean followedLink =
        context.method().equals(HandlerType.GET)
            && "document".equals(context.header("Sec-Fetch-Dest"));
    if ((origin != null && !origin.replaceFirst("^https?://", "").equalsIgnoreCase(host))
        || (site.endsWith("-site") && !followedLink)) {
      throw new Problem(
          HttpStatus.FORBIDDEN, "requests from a web page of another origin are refused");
    }
  }
}
