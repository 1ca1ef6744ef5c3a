package dev.holdfast.app.config;

import dev.holdfast.app.UsageException;
import java.util.List;

/** The {@code http} section. Port 0 asks for any free port. */
public record HttpSettings(String host, int port) {
  public HttpSettings {
    if (port < 0 || port > 65_535) {
      throw new UsageException("the HTTP port must be from 0 to 65535, but is " + port);
    }
  }

  static HttpSettings read(Section http) {
    http.allow(List.of("host", "port"));
    return new HttpSettings(http.text("host").orElse("127.0.0.1"), http.whole("port").orElse(8080));
  }

  public HttpSettings withPort(int port) {
    return new HttpSettings(host, port);
  }
}
