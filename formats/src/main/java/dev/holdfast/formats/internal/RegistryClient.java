package dev.holdfast.formats.internal;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import java.net.HttpURLConnection;
import java.net.URI;
import java.net.URLEncoder;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.NoSuchElementException;
import java.util.Optional;
import java.util.Set;
import javax.net.ssl.SSLContext;
import org.jspecify.annotations.Nullable;

/** Makes the calls of Confluent's Schema Registry API that a reader needs. Thread-safe. */
public final class RegistryClient {
  /** The codes for no such subject, version or schema. Other 404s mean a wrong URL or a proxy. */
  private static final Set<Integer> NOT_FOUND = Set.of(40401, 40402, 40403);

  /** How many subjects to try, since a registry may list some that the credentials cannot read. */
  private static final int SUBJECTS_TRIED = 10;

  private record Answer(int status, JsonNode body) {
    boolean isSchema() {
      return status == HttpURLConnection.HTTP_OK && body.path("schema").isTextual();
    }

    boolean isForbidden() {
      return status == HttpURLConnection.HTTP_FORBIDDEN;
    }
  }

  private final JsonEndpoint registry;
  private final @Nullable Credentials credentials;
  private final Map<String, String> headers;

  /** The last id that these credentials could read. At first it is 1, a registry's first id. */
  private volatile SchemaId knownId = new SchemaId(1, null);

  public RegistryClient(
      URI url,
      @Nullable Credentials credentials,
      Map<String, String> headers,
      @Nullable SSLContext tls) {
    this.registry =
        new JsonEndpoint("the schema registry", url.toString().replaceFirst("/+$", ""), tls);
    this.credentials = credentials;
    this.headers = headers;
  }

  /**
   * Fetches a schema. Returns empty if the registry says that it has no such schema.
   *
   * @throws NoSuchElementException if the registry refuses this id, although the credentials can
   *     read some other schema
   */
  Optional<JsonNode> byId(SchemaId id) {
    Answer answer = get(id.path());
    if (answer.isForbidden() && canReadSomeSchema()) {
      // The credentials may have been mended since the first answer.
      answer = get(id.path());
      if (answer.isForbidden()) {
        throw new NoSuchElementException(
            "is not in the registry, or these credentials may not read it");
      }
    }
    if (answer.isSchema()) {
      knownId = id;
    }
    return schemaIn(answer);
  }

  /** Old records may refer to a version that has since been deleted softly. */
  Optional<JsonNode> byVersion(String subject, int version) {
    return schemaIn(get(versionsPath(subject) + version + "?deleted=true"));
  }

  /**
   * Tests whether the credentials work at all. With ACLs on, some registries answer 403 both for an
   * unknown id and for a login that has no rights. Such a login may still get a list of subjects,
   * so only reading a schema proves anything.
   */
  private boolean canReadSomeSchema() {
    if (canRead(knownId)) {
      return true;
    }
    JsonNode subjects = get("/subjects").body();
    for (int i = 0; subjects.isArray() && i < Math.min(subjects.size(), SUBJECTS_TRIED); i++) {
      Answer latest = get(versionsPath(subjects.get(i).asText()) + "latest");
      if (latest.isSchema() && canRead(new SchemaId(latest.body().path("id").asInt(), null))) {
        return true;
      }
    }
    return false;
  }

  private boolean canRead(SchemaId id) {
    boolean readable = get(id.path()).isSchema();
    if (readable) {
      knownId = id;
    }
    return readable;
  }

  private static String versionsPath(String subject) {
    return "/subjects/" + URLEncoder.encode(subject, UTF_8).replace("+", "%20") + "/versions/";
  }

  /** An error never quotes the registry's answer, since that could echo a secret. */
  private Optional<JsonNode> schemaIn(Answer answer) {
    int status = answer.status();
    if (answer.isSchema()) {
      return Optional.of(answer.body());
    }
    if (status == HttpURLConnection.HTTP_NOT_FOUND
        && NOT_FOUND.contains(answer.body().path("error_code").asInt())) {
      return Optional.empty();
    }
    throw registry.unavailable(
        switch (status) {
          case 401, 403 ->
              "answers "
                  + status
                  + (credentials == null
                      ? "; it needs a user and password, a token or oauth"
                      : "; check the credentials");
          case 200, 301, 302, 307, 308, 404 ->
              "answers " + status + " with no schema; check the URL";
          default -> "answers " + status;
        });
  }

  private Answer get(String path) {
    Answer answer = getOnce(path);
    boolean isRefused = answer.status() == HttpURLConnection.HTTP_UNAUTHORIZED;
    return isRefused && credentials != null && credentials.renew() ? getOnce(path) : answer;
  }

  private Answer getOnce(String path) {
    Map<String, String> all = new LinkedHashMap<>();
    all.put("Accept", "application/vnd.schemaregistry.v1+json, application/json");
    all.putAll(headers);
    if (credentials != null) {
      all.put("Authorization", credentials.authorization());
    }
    JsonEndpoint.Answer answer = registry.call(path, all, null);
    return new Answer(answer.status(), answer.body());
  }
}
