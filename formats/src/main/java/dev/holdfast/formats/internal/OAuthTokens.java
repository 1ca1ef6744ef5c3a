package dev.holdfast.formats.internal;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.net.HttpURLConnection;
import java.net.URI;
import java.net.URLEncoder;
import java.time.Duration;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.TimeUnit;
import javax.net.ssl.SSLContext;
import org.jspecify.annotations.Nullable;

/**
 * Bearer tokens from OAuth 2.0's client credentials grant, renewed before they expire. Thread-safe.
 */
public final class OAuthTokens implements Credentials {
  /** The share of its life for which a token is used. */
  private static final double USED_LIFE = 0.8;

  private static final long DEFAULT_LIFE_SECONDS = 300;

  /** Limits the requests for new tokens, in case the registry refuses every one. */
  private static final long MIN_NANOS_BETWEEN_REFUSALS = Duration.ofSeconds(10).toNanos();

  /** The only error texts of the token endpoint that are shown. Others could echo the secret. */
  private static final Set<String> ERRORS =
      Set.of(
          "invalid_request",
          "invalid_client",
          "invalid_grant",
          "unauthorized_client",
          "unsupported_grant_type",
          "invalid_scope");

  private final JsonEndpoint issuer;
  private final Map<String, String> headers;
  private final String form;
  private @Nullable String token;
  private long renewAt;
  private long mayDiscardAt;

  /** The scope is empty for none. */
  public OAuthTokens(URI url, String id, String secret, String scope, @Nullable SSLContext tls) {
    this.issuer = new JsonEndpoint("the token endpoint", url.toString(), tls);
    this.headers =
        Map.of(
            "Accept",
            "application/json",
            "Authorization",
            Credentials.basic(encode(id), encode(secret)));
    this.form =
        "grant_type=client_credentials" + (scope.isEmpty() ? "" : "&scope=" + encode(scope));
    this.mayDiscardAt = System.nanoTime();
  }

  private static String encode(String text) {
    return URLEncoder.encode(text, UTF_8);
  }

  @Override
  public synchronized String authorization() {
    if (token == null || System.nanoTime() - renewAt >= 0) {
      token = fetch();
    }
    return "Bearer " + token;
  }

  private String fetch() {
    long askedAt = System.nanoTime();
    JsonEndpoint.Answer answer = issuer.call("", headers, form);
    String issued = answer.body().path("access_token").asText();
    if (answer.status() != HttpURLConnection.HTTP_OK || !issued.matches("[!-~]+")) {
      String error = answer.body().path("error").asText();
      throw issuer.unavailable(
          "answers %s with %s; check token_url, client_id, client_secret and scope"
              .formatted(answer.status(), ERRORS.contains(error) ? error : "no token"));
    }
    long seconds = answer.body().path("expires_in").asLong(DEFAULT_LIFE_SECONDS);
    renewAt = askedAt + (long) (USED_LIFE * (double) TimeUnit.SECONDS.toNanos(seconds));
    return issued;
  }

  @Override
  public synchronized boolean renew() {
    long now = System.nanoTime();
    if (now - mayDiscardAt < 0) {
      return false;
    }
    mayDiscardAt = now + MIN_NANOS_BETWEEN_REFUSALS;
    token = null;
    return true;
  }
}
