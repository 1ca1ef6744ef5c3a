package dev.holdfast.formats;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNullElse;

import dev.holdfast.formats.internal.RegistryClient;
import dev.holdfast.formats.internal.RegistryDecoder;
import dev.holdfast.serdes.RecordDecoder;
import java.net.URI;
import java.util.Base64;
import javax.net.ssl.SSLContext;
import org.jspecify.annotations.Nullable;

/**
 * A schema registry with Confluent's API, for records in Confluent's framing. Immutable.
 *
 * <pre>{@code
 * InputMapping.debezium().withDecoder(SchemaRegistry.at(URI.create("http://localhost:8081")).decoder())
 * }</pre>
 */
public final class SchemaRegistry {
  private final URI url;
  private final @Nullable String authorization;
  private final @Nullable SSLContext tls;

  private SchemaRegistry(URI url, @Nullable String authorization, @Nullable SSLContext tls) {
    this.url = url;
    this.authorization = authorization;
    this.tls = tls;
  }

  /**
   * The registry whose API is under this URL. Nothing is asked until a record needs it.
   *
   * @throws IllegalArgumentException unless it is a plain http or https URL. Errors show it, so it
   *     must hold no credentials.
   */
  public static SchemaRegistry at(URI url) {
    String authority = requireNonNullElse(url.getRawAuthority(), "");
    if (!url.toString().matches("https?://[^@?#,]+")
        || !authority.matches("(\\[.*]|[^:]+)(:\\d{1,5})?")
        || url.getPort() > 65_535) {
      throw new IllegalArgumentException(
          "a schema registry's URL must be one like https://host:8081, with no credentials or query in it");
    }
    return new SchemaRegistry(url, null, null);
  }

  /** Sends HTTP basic credentials, in place of any token. */
  public SchemaRegistry withBasicAuth(String user, String password) {
    return new SchemaRegistry(
        url,
        "Basic " + Base64.getEncoder().encodeToString((user + ":" + password).getBytes(UTF_8)),
        tls);
  }

  /** Sends a bearer token, in place of any user and password. */
  public SchemaRegistry withToken(String token) {
    if (!token.matches("[!-~]+")) {
      throw new IllegalArgumentException(
          "a token must be printable ASCII with no spaces, and not empty");
    }
    return new SchemaRegistry(url, "Bearer " + token, tls);
  }

  /** Trusts, and identifies itself by, this context in place of the JVM's default one. */
  public SchemaRegistry withTls(SSLContext tls) {
    if (!"https".equals(url.getScheme())) {
      throw new IllegalArgumentException("settings for TLS need an https URL");
    }
    return new SchemaRegistry(url, authorization, tls);
  }

  /**
   * A decoder with a cache of its own, for Avro, Protobuf and JSON Schema. A value with no frame is
   * read as JSON, and a key with none as on any other stream.
   */
  public RecordDecoder decoder() {
    return new RegistryDecoder(new RegistryClient(url, authorization, tls));
  }
}
