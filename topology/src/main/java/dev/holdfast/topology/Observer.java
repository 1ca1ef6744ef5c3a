package dev.holdfast.topology;

/** Hears of the stream threads' work, for monitoring. Work that a crash repeats is told again. */
public interface Observer {
  /** So many more events were applied. */
  default void applied(EventStream stream, long events) {}

  /** One record was rejected, for a reason from a short fixed list. */
  default void rejected(EventStream stream, String reason) {}
}
