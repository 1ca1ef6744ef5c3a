package dev.holdfast.app;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Path;

/** A self-signed key for 127.0.0.1. */
final class Keystore {
  private Keystore() {}

  static Path create(Path directory, String password) throws IOException, InterruptedException {
    Path keystore = directory.resolve("keys.p12");
    String keytool = Path.of(System.getProperty("java.home"), "bin", "keytool").toString();
    assertThat(
            new ProcessBuilder(
                    keytool,
                    "-genkeypair",
                    "-keyalg",
                    "EC",
                    "-dname",
                    "CN=localhost",
                    "-ext",
                    "san=ip:127.0.0.1",
                    "-keystore",
                    keystore.toString(),
                    "-storepass",
                    password)
                .start()
                .waitFor())
        .isZero();
    return keystore;
  }
}
