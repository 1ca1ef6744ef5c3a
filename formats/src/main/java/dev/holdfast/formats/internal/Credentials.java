package dev.holdfast.formats.internal;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.util.Base64;

/** What a registry's client logs in with. */
public interface Credentials {
  /** The value of the Authorization header. */
  String authorization();

  /** The registry has refused the credentials. Returns whether different ones may now be had. */
  default boolean renew() {
    return false;
  }

  static String basic(String user, String password) {
    return "Basic " + Base64.getEncoder().encodeToString((user + ":" + password).getBytes(UTF_8));
  }
}
