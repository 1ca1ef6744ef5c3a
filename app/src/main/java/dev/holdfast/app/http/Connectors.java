package dev.holdfast.app.http;

import dev.holdfast.app.config.HttpSettings;
import dev.holdfast.app.errors.UsageException;
import java.io.IOException;
import java.security.GeneralSecurityException;
import java.security.KeyStore;
import org.eclipse.jetty.server.HttpConfiguration;
import org.eclipse.jetty.server.HttpConnectionFactory;
import org.eclipse.jetty.server.SecureRequestCustomizer;
import org.eclipse.jetty.server.Server;
import org.eclipse.jetty.server.ServerConnector;
import org.eclipse.jetty.util.ssl.SslContextFactory;

/** The socket that Jetty listens on, with TLS if configured. */
final class Connectors {
  /**
   * A series key takes up to 64 KiB. A request may hold one as filters, and another in base64 as
   * its cursor.
   */
  private static final int MAX_HEADER_BYTES = 160 << 10;

  private Connectors() {}

  static ServerConnector create(
      Server server, HttpConfiguration configuration, HttpSettings settings) {
    configuration.setRequestHeaderSize(MAX_HEADER_BYTES);
    configuration.setMaxResponseHeaderSize(MAX_HEADER_BYTES);
    HttpConnectionFactory http = new HttpConnectionFactory(configuration);
    ServerConnector connector;
    if (settings.tls() == null) {
      connector = new ServerConnector(server, http);
    } else {
      // Probes connect by address, which a certificate seldom names.
      configuration.addCustomizer(new SecureRequestCustomizer(false));
      connector = new ServerConnector(server, secure(settings.tls()), http);
    }
    connector.setHost(settings.host());
    connector.setPort(settings.port());
    return connector;
  }

  private static SslContextFactory.Server secure(HttpSettings.Tls tls) {
    SslContextFactory.Server factory = new SslContextFactory.Server();
    try {
      factory.setKeyStore(
          KeyStore.getInstance(tls.keystore().toFile(), tls.password().value().toCharArray()));
    } catch (IOException | GeneralSecurityException | IllegalArgumentException e) {
      throw new UsageException(
          "http.tls: cannot open " + tls.keystore() + ": " + e.getMessage(), e);
    }
    factory.setKeyStorePassword(tls.password().value());
    return factory;
  }
}
