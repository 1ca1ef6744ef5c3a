package dev.holdfast.topology;

/**
 * Observes the stream threads, for monitoring. Work that is repeated after a crash is reported
 * again.
 */
public interface Observer {
  /** Reports how many events were applied since the last call. */
  default void applied(EventStream stream, long events) {}

  /** One record was rejected, for a reason from a short fixed list. */
  default void rejected(EventStream stream, String reason) {}
}
