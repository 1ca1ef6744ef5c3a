package dev.holdfast.app.config;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.holdfast.app.errors.FileProblems;
import dev.holdfast.formats.LocalSchema;
import dev.holdfast.formats.SchemaRegistry;
import dev.holdfast.serdes.RecordDecoder;
import dev.holdfast.serdes.shared.Text;
import dev.holdfast.serdes.shared.Utf8;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.net.URI;
import java.net.URISyntaxException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.GeneralSecurityException;
import java.security.KeyStore;
import java.security.cert.Certificate;
import java.security.cert.CertificateFactory;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;
import javax.net.ssl.KeyManager;
import javax.net.ssl.KeyManagerFactory;
import javax.net.ssl.SSLContext;
import javax.net.ssl.TrustManager;
import javax.net.ssl.TrustManagerFactory;

/** Reads the fields of {@code input} that say where a stream's schemas are. */
final class SchemaSections {
  static final List<String> FIELDS =
      List.of("schema_registry", "schema", "message", "key_schema", "key_message");

  /**
   * Larger than any schema that the parsers accept, so that an oversized file gets the parser's
   * error about its limit.
   */
  private static final int MAX_FILE_BYTES = 8 << 20;

  private SchemaSections() {}

  static Optional<RecordDecoder> read(Section input) {
    if (input.has("schema_registry")) {
      if (FIELDS.stream().filter(input::has).count() > 1) {
        throw input.error("give schema_registry or a schema of your own, but not both");
      }
      return Optional.of(registry(input.section("schema_registry")).decoder());
    }
    if (FIELDS.stream().noneMatch(input::has)) {
      return Optional.empty();
    }
    LocalSchema values = local(input, "schema", "message");
    if (!input.has("key_schema") && !input.has("key_message")) {
      return Optional.of(values.decoder());
    }
    return Optional.of(
        values.decoder(
            local(input, input.has("key_schema") ? "key_schema" : "schema", "key_message")));
  }

  private static LocalSchema local(Section input, String fileField, String messageField) {
    byte[] bytes = bytesOf(input, fileField);
    String text = new String(bytes, UTF_8).replaceFirst("^\uFEFF", "");
    Optional<String> message = input.text(messageField);
    boolean isProtoText = input.required(fileField, Section::text).endsWith(".proto");
    if (message.isEmpty()
        && (isProtoText || !Utf8.isValid(bytes) || text.chars().anyMatch(c -> c < '\t'))) {
      throw input.error(
          messageField, "is missing; a Protobuf schema needs the name of the records' message");
    }
    try {
      return message.isEmpty()
          ? LocalSchema.avro(text)
          : isProtoText
              ? LocalSchema.protobuf(text, message.get())
              : LocalSchema.protobuf(bytes, message.get());
    } catch (IllegalArgumentException e) {
      throw input.error(fileField, String.valueOf(e.getMessage()));
    }
  }

  private static SchemaRegistry registry(Section section) {
    section.allow(List.of("url", "user", "password", "token", "oauth", "headers", "tls"));
    if (section.has("token") && (section.has("user") || section.has("password"))) {
      throw section.error("give user and password, or token, but not both");
    }
    if (section.has("oauth") && Stream.of("user", "password", "token").anyMatch(section::has)) {
      throw section.error("give oauth or other credentials, but not both");
    }
    return section.build(
        () -> {
          SchemaRegistry registry = SchemaRegistry.at(url(section, "url"));
          Section headers = section.section("headers");
          for (String name : headers.names()) {
            registry = registry.withHeader(name, headers.required(name, Section::text));
          }
          if (section.has("oauth")) {
            registry = withOAuth(registry, section.section("oauth"));
          }
          if (section.has("user") || section.has("password")) {
            registry =
                registry.withBasicAuth(
                    section.required("user", Section::text),
                    section.required("password", Section::text));
          }
          registry = section.text("token").map(registry::withToken).orElse(registry);
          return section.has("tls") ? registry.withTls(tls(section.section("tls"))) : registry;
        });
  }

  private static SchemaRegistry withOAuth(SchemaRegistry registry, Section oauth) {
    oauth.allow(List.of("token_url", "client_id", "client_secret", "scope"));
    return registry.withOAuth(
        url(oauth, "token_url"),
        oauth.required("client_id", Section::text),
        oauth.required("client_secret", Section::text),
        String.join(" ", oauth.texts("scope")));
  }

  private static URI url(Section section, String field) {
    try {
      return new URI(section.required(field, Section::text));
    } catch (URISyntaxException e) {
      // The parser's message quotes the URL, which may hold a password.
      throw section.error(field, "must be a URL such as https://host:8081");
    }
  }

  private static SSLContext tls(Section tls) {
    tls.allow(List.of("ca", "keystore", "password"));
    try {
      SSLContext context = SSLContext.getInstance("TLS");
      context.init(
          tls.has("keystore") ? identity(tls) : null, tls.has("ca") ? trust(tls) : null, null);
      return context;
    } catch (IOException | GeneralSecurityException e) {
      throw tls.error(
          "ca must hold PEM certificates, and keystore be PKCS #12 with that password: "
              + Text.cause(e));
    }
  }

  private static KeyManager[] identity(Section tls) throws IOException, GeneralSecurityException {
    char[] password = tls.required("password", Section::text).toCharArray();
    KeyStore store = KeyStore.getInstance("PKCS12");
    store.load(new ByteArrayInputStream(bytesOf(tls, "keystore")), password);
    KeyManagerFactory keys = KeyManagerFactory.getInstance(KeyManagerFactory.getDefaultAlgorithm());
    keys.init(store, password);
    return keys.getKeyManagers();
  }

  private static TrustManager[] trust(Section tls) throws IOException, GeneralSecurityException {
    KeyStore store = KeyStore.getInstance("PKCS12");
    store.load(null, null);
    for (Certificate certificate :
        CertificateFactory.getInstance("X.509")
            .generateCertificates(new ByteArrayInputStream(bytesOf(tls, "ca")))) {
      store.setCertificateEntry("ca" + store.size(), certificate);
    }
    TrustManagerFactory trust =
        TrustManagerFactory.getInstance(TrustManagerFactory.getDefaultAlgorithm());
    trust.init(store);
    return trust.getTrustManagers();
  }

  private static byte[] bytesOf(Section section, String field) {
    Path file = section.required(field, Section::file);
    try (InputStream in = Files.newInputStream(file)) {
      return in.readNBytes(MAX_FILE_BYTES);
    } catch (IOException e) {
      throw section.error(field, "cannot read " + file + ": " + FileProblems.describe(e));
    }
  }
}
