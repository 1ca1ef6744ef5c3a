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

  /**
   * Something in the input is probably a mistake, though nothing was rejected for it. Each is
   * reported once in a topology's life, and none for a private stream.
   *
   * @param kind from a short fixed list
   * @param message what was seen, and the remedy
   */
  default void notice(EventStream stream, String kind, String message) {}

  /**
   * A thread is held up, since the stream's decoder cannot read a record yet. It is called at each
   * attempt.
   *
   * @param what completes "Waiting for ..."
   */
  default void waiting(EventStream stream, String what) {}

  /** That thread has gone on. */
  default void resumed(EventStream stream) {}
}
