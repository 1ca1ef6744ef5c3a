package dev.holdfast.app.config;

import dev.holdfast.app.errors.UsageException;
import dev.holdfast.serdes.shared.Text;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * The {@code http} section.
 *
 * @param port 0 asks for any free port
 * @param open whether the user has accepted that anyone who reaches the port may read and write
 * @param unhealthyAfter how long a stall may last before the health check fails
 * @param prometheusSeries the most series that one scrape of the estimates gives
 */
public record HttpSettings(
    String host,
    int port,
    @Nullable Secret readToken,
    @Nullable Secret writeToken,
    boolean open,
    @Nullable Tls tls,
    Duration unhealthyAfter,
    int prometheusSeries) {
  /** Text that stays out of every {@code toString}. */
  public record Secret(String value) {
    @Override
    public String toString() {
      return "[hidden]";
    }
  }

  /** A PKCS #12 file with the server's key and certificate. */
  public record Tls(Path keystore, Secret password) {}

  public HttpSettings {
    if (port < 0 || port > 65_535) {
      throw new UsageException("the HTTP port must be from 0 to 65535, but is " + port);
    }
    if (prometheusSeries < 1 || prometheusSeries > 1_000_000) {
      throw new UsageException(
          "http.prometheus_series: must be from 1 to 1000000, but is " + prometheusSeries);
    }
    if (readToken != null && readToken.equals(writeToken)) {
      throw new UsageException("http: read_token and write_token must differ");
    }
  }

  static HttpSettings read(Section http) {
    http.allow(
        List.of(
            "host",
            "port",
            "read_token",
            "write_token",
            "allow_unauthenticated",
            "tls",
            "unhealthy_after",
            "prometheus_series"));
    Section tls = http.section("tls").allow(List.of("keystore", "password"));
    HttpSettings settings =
        new HttpSettings(
            http.text("host").orElse("127.0.0.1"),
            http.integer("port").orElse(8080),
            token(http, "read_token"),
            token(http, "write_token"),
            http.flag("allow_unauthenticated"),
            http.has("tls")
                ? new Tls(
                    Path.of(tls.required("keystore", Section::text)),
                    new Secret(tls.required("password", Section::text)))
                : null,
            http.duration("unhealthy_after").orElse(Duration.ofMinutes(1)),
            http.integer("prometheus_series").orElse(1000));
    if (!isLoopback(settings.host) && !settings.hasTokens() && !settings.open) {
      throw http.error(
          "host",
          Text.quote(settings.host)
              + " is not loopback, so set read_token and write_token, or else allow_unauthenticated: true");
    }
    return settings;
  }

  private static @Nullable Secret token(Section http, String name) {
    if (!http.names().contains(name)) {
      return null;
    }
    return http.text(name)
        .filter(token -> token.matches("[!-~]+"))
        .map(Secret::new)
        .orElseThrow(
            () -> http.error(name, "must be printable ASCII with no spaces, and not empty"));
  }

  /** The name is not resolved, because whoever owns a name can point it at loopback. */
  public static boolean isLoopback(String host) {
    return host.matches("(?i)localhost|127(\\.\\d{1,3}){3}|\\[?::1]?");
  }

  /** The server's address from this machine. */
  public String url(int boundPort) {
    String name = Set.of("0.0.0.0", "::").contains(host) ? "localhost" : host;
    return (tls == null ? "http://" : "https://")
        + (name.matches("[^\\[]*:.*") ? "[" + name + "]" : name)
        + ":"
        + boundPort;
  }

  public boolean hasTokens() {
    return readToken != null || writeToken != null;
  }

  public HttpSettings withPort(int port) {
    return new HttpSettings(
        host, port, readToken, writeToken, open, tls, unhealthyAfter, prometheusSeries);
  }
}
