package dev.holdfast.app.kafka;

import java.time.Duration;
import java.util.Map;
import java.util.TreeMap;
import java.util.concurrent.ConcurrentHashMap;

/** What each stream's decoder is waiting for. Thread-safe. */
final class DecoderWaits {
  /**
   * A wait is dropped unless it is renewed within this time. A task that moves to another instance
   * while waiting never reports that it has resumed.
   */
  private static final Duration EXPIRY = Duration.ofSeconds(15);

  private record Waiting(String what, long nanos) {}

  private final Map<String, Waiting> byStream = new ConcurrentHashMap<>();

  void renew(String stream, String what) {
    byStream.put(stream, new Waiting(what, System.nanoTime()));
  }

  void end(String stream) {
    byStream.remove(stream);
  }

  /** By the stream's name. */
  Map<String, String> current() {
    byStream.values().removeIf(wait -> System.nanoTime() - wait.nanos() > EXPIRY.toNanos());
    Map<String, String> waits = new TreeMap<>();
    byStream.forEach((stream, wait) -> waits.put(stream, wait.what()));
    return waits;
  }
}
