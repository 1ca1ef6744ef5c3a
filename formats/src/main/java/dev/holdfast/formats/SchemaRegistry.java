package dev.holdfast.formats;

import static java.util.Objects.requireNonNullElse;

import dev.holdfast.formats.internal.Credentials;
import dev.holdfast.formats.internal.OAuthTokens;
import dev.holdfast.formats.internal.RegistryClient;
import dev.holdfast.formats.internal.RegistryDecoder;
import dev.holdfast.serdes.RecordDecoder;
import dev.holdfast.serdes.shared.Text;
import java.net.URI;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.function.Function;
import javax.net.ssl.SSLContext;
import org.jspecify.annotations.Nullable;

/**
 * A schema registry with Confluent's API, for records in Confluent's framing. Immutable: each
 * {@code with} method returns a changed copy.
 *
 * <pre>{@code
 * InputMapping.debezium().withDecoder(SchemaRegistry.at(URI.create("http://localhost:8081")).decoder())
 * }</pre>
 */
public final class SchemaRegistry {
  /** {@code HttpURLConnection} would silently drop these headers. */
  private static final String RESERVED_HEADERS =
      "(?i)host|connection|keep-alive|content-length|transfer-encoding|origin|upgrade|via|trailer|sec-.*";

  private final URI url;

  /** Makes a client's credentials, given its TLS context. Null if there are no credentials. */
  private final @Nullable Function<@Nullable SSLContext, Credentials> login;

  private final Map<String, String> headers;
  private final @Nullable SSLContext tls;

  private SchemaRegistry(
      URI url,
      @Nullable Function<@Nullable SSLContext, Credentials> login,
      Map<String, String> headers,
      @Nullable SSLContext tls) {
    this.url = url;
    this.login = login;
    this.headers = headers;
    this.tls = tls;
  }

  /**
   * The registry whose API is under this URL. No request is made until a record needs a schema.
   *
   * @throws IllegalArgumentException if the URL is not http or https, or has credentials, a query
   *     or a fragment, or lists several servers. Error messages show the URL, which is why it must
   *     hold no credentials.
   */
  public static SchemaRegistry at(URI url) {
    requirePlain(url, "a schema registry's URL must be one like https://host:8081");
    return new SchemaRegistry(url, null, Map.of(), null);
  }

  private static void requirePlain(URI url, String rule) {
    String authority = requireNonNullElse(url.getRawAuthority(), "");
    if (!url.toString().matches("https?://[^@?#,]+")
        || !authority.matches("(\\[.*]|[^:]+)(:\\d{1,5})?")
        || url.getPort() > 65_535) {
      throw new IllegalArgumentException(rule + ", with no credentials or query in it");
    }
  }

  /** Returns a copy that sends HTTP basic credentials, in place of any earlier credentials. */
  public SchemaRegistry withBasicAuth(String user, String password) {
    return withAuthorization(Credentials.basic(user, password));
  }

  /**
   * Returns a copy that sends this bearer token, in place of any earlier credentials.
   *
   * @throws IllegalArgumentException if the token is empty, or is not printable ASCII without
   *     spaces
   */
  public SchemaRegistry withToken(String token) {
    if (!token.matches("[!-~]+")) {
      throw new IllegalArgumentException(
          "a token must be printable ASCII with no spaces, and not empty");
    }
    return withAuthorization("Bearer " + token);
  }

  private SchemaRegistry withAuthorization(String value) {
    return new SchemaRegistry(url, unused -> () -> value, headers, tls);
  }

  /**
   * Returns a copy that sends bearer tokens from OAuth's client credentials grant, in place of any
   * earlier credentials. A token is renewed before it expires, and when the registry refuses it.
   *
   * @param tokenUrl the token endpoint, which gets the client's id and secret as HTTP basic
   *     credentials
   * @param scope the scope to ask for, or empty for none
   * @throws IllegalArgumentException if the token endpoint's URL breaks the rules of {@link #at}
   */
  public SchemaRegistry withOAuth(
      URI tokenUrl, String clientId, String clientSecret, String scope) {
    requirePlain(tokenUrl, "a token's URL must be one like https://host/oauth/token");
    return new SchemaRegistry(
        url,
        context -> new OAuthTokens(tokenUrl, clientId, clientSecret, scope, context),
        headers,
        tls);
  }

  /**
   * Returns a copy that also sends this header with each request to the registry, in place of an
   * earlier header of the same name. The header is not sent to OAuth's token endpoint.
   *
   * @throws IllegalArgumentException if the name is not a valid one, or is one that Java's HTTP
   *     client reserves, such as {@code Host}; or if the value is not printable ASCII
   */
  public SchemaRegistry withHeader(String name, String value) {
    if (!name.matches("[\\w.-]+") || name.matches(RESERVED_HEADERS)) {
      throw new IllegalArgumentException("a header named " + Text.quote(name) + " cannot be sent");
    }
    if (!value.matches("[ -~]*")) {
      throw new IllegalArgumentException(
          "the value of the header " + name + " must be printable ASCII");
    }
    Map<String, String> all = new LinkedHashMap<>(headers);
    all.put(name, value);
    return new SchemaRegistry(url, login, all, tls);
  }

  /**
   * Returns a copy that uses this TLS context instead of the JVM's default, both to trust servers
   * and for any client certificate. It applies to OAuth's token endpoint too.
   *
   * @throws IllegalArgumentException if the registry's URL is not https
   */
  public SchemaRegistry withTls(SSLContext tls) {
    if (!"https".equals(url.getScheme())) {
      throw new IllegalArgumentException("settings for TLS need an https URL");
    }
    return new SchemaRegistry(url, login, headers, tls);
  }

  /**
   * Returns a new decoder for Avro, Protobuf and JSON Schema, with its own cache of schemas. It
   * reads each record by the schema id in the record's first bytes, or in its header. A value with
   * no schema id is read as JSON, and a record key with none as on a stream with no decoder.
   *
   * <p>A record whose schema is not in the registry, or cannot be used, is rejected. If a schema is
   * not cached and the registry does not answer, or refuses the credentials, the decoder throws a
   * {@link RecordDecoder.UnavailableException}.
   */
  public RecordDecoder decoder() {
    return new RegistryDecoder(
        new RegistryClient(url, login == null ? null : login.apply(tls), headers, tls));
  }
}
