package dev.holdfast.app.kafka;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.InetAddress;
import java.net.ServerSocket;

/** Finds loopback ports to listen on. */
public final class Ports {
  private Ports() {}

  /** The wanted port if it is free, and otherwise, or for 0, any free one. */
  public static int freeOrAny(int wanted) {
    try (ServerSocket socket = new ServerSocket(wanted, 1, InetAddress.getLoopbackAddress())) {
      return socket.getLocalPort();
    } catch (IOException e) {
      if (wanted == 0) {
        throw new UncheckedIOException(e);
      }
      return freeOrAny(0);
    }
  }

  /**
   * Any free port except the given one, which still looks free because its user has not bound it
   * yet.
   */
  static int freeBesides(int taken) {
    int port = freeOrAny(0);
    return port == taken ? freeBesides(taken) : port;
  }
}
