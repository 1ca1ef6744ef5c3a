package dev.holdfast.formats.internal;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.MissingNode;
import dev.holdfast.serdes.RecordDecoder.UnavailableException;
import dev.holdfast.serdes.shared.Json;
import dev.holdfast.serdes.shared.Text;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.net.HttpURLConnection;
import java.net.SocketTimeoutException;
import java.net.URI;
import java.time.Duration;
import java.util.Map;
import javax.net.ssl.HttpsURLConnection;
import javax.net.ssl.SSLContext;
import org.jspecify.annotations.Nullable;

/** An HTTP server that answers in JSON. Its answers are limited in size and time. Thread-safe. */
final class JsonEndpoint {
  private static final int TIMEOUT_MILLIS = 5000;

  /** Twice a schema's limit, since the answer holds the schema as an escaped JSON string. */
  private static final int MAX_ANSWER_BYTES = 2 * SchemaLimits.BYTES;

  /** The body is a missing node unless it is JSON. */
  record Answer(int status, JsonNode body) {}

  private final String name;
  private final String url;
  private final @Nullable SSLContext tls;

  /** The name, such as "the schema registry", is for errors. */
  JsonEndpoint(String name, String url, @Nullable SSLContext tls) {
    this.name = name;
    this.url = url;
    this.tls = tls;
  }

  /** A GET, or a POST if there is a form. */
  Answer call(String path, Map<String, String> headers, @Nullable String form) {
    try {
      HttpURLConnection connection = open(path);
      headers.forEach(connection::setRequestProperty);
      if (form != null) {
        connection.setRequestProperty("Content-Type", "application/x-www-form-urlencoded");
        connection.setDoOutput(true);
        try (OutputStream out = connection.getOutputStream()) {
          out.write(form.getBytes(UTF_8));
        }
      }
      int status = connection.getResponseCode();
      return new Answer(status, read(connection, status));
    } catch (IOException e) {
      throw unavailable(
          "cannot be reached (" + e.getClass().getSimpleName() + ": " + Text.cause(e) + ")");
    }
  }

  private HttpURLConnection open(String path) throws IOException {
    HttpURLConnection connection =
        (HttpURLConnection) URI.create(url + path).toURL().openConnection();
    connection.setConnectTimeout(TIMEOUT_MILLIS);
    connection.setReadTimeout(TIMEOUT_MILLIS);
    // A redirect could take the credentials to another server.
    connection.setInstanceFollowRedirects(false);
    if (tls != null && connection instanceof HttpsURLConnection secure) {
      secure.setSSLSocketFactory(tls.getSocketFactory());
    }
    return connection;
  }

  private static JsonNode read(HttpURLConnection connection, int status) throws IOException {
    try (InputStream in =
        status == HttpURLConnection.HTTP_OK
            ? connection.getInputStream()
            : connection.getErrorStream()) {
      byte[] body = in == null ? new byte[0] : readInTime(in);
      if (body.length > MAX_ANSWER_BYTES && status == HttpURLConnection.HTTP_OK && body[0] == '{') {
        SchemaLimits.checkSize(body.length);
      }
      return Json.MAPPER.readTree(body);
    } catch (JsonProcessingException e) {
      return MissingNode.getInstance();
    }
  }

  /** Sets a deadline, since the connection's own timeout starts again with every byte. */
  private static byte[] readInTime(InputStream in) throws IOException {
    long start = System.nanoTime();
    ByteArrayOutputStream body = new ByteArrayOutputStream();
    byte[] buffer = new byte[1 << 14];
    for (int count = in.read(buffer);
        count >= 0 && body.size() <= MAX_ANSWER_BYTES;
        count = in.read(buffer)) {
      if (Duration.ofNanos(System.nanoTime() - start).toMillis() > TIMEOUT_MILLIS) {
        throw new SocketTimeoutException("the answer is too slow");
      }
      body.write(buffer, 0, count);
    }
    return body.toByteArray();
  }

  UnavailableException unavailable(String problem) {
    return new UnavailableException(name + " at " + url + ", which " + problem);
  }
}
