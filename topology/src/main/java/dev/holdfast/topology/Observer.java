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
   * The same with the cause as a sentence, which may quote the record. This is what Holdfast calls,
   * and by default it calls the other.
   */
  default void rejected(EventStream stream, String reason, String detail) {
    rejected(stream, reason);
  }

  /**
   * Reports what one shard holds of a metric, once per release interval, and zeros when the shard
   * leaves this instance. Neither figure shows anything of a sample.
   *
   * @param bytes what its series count towards {@link Metric#totalMemory}
   */
  default void holds(Metric metric, int shard, int series, long bytes) {}

  /**
   * Reports how far a metric that is behind has got, as one shard knows it. It is called once per
   * release interval, and with NaN when the shard leaves this instance.
   *
   * @param done the share of its records that the slowest partition has read; 1 if none is behind
   */
  default void backfilled(Metric metric, int shard, double done) {}

  /**
   * Something in the input is probably a mistake, a metric is short of memory, or a removed one's
   * state is kept. Each is reported once in a topology's life, and none about a private stream's
   * input.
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
