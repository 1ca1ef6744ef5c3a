package dev.holdfast.topology.internal.nodes;

import java.time.Duration;
import java.util.HashSet;
import java.util.Set;
import java.util.function.LongConsumer;

/**
 * Shares a stream thread between live records and backfills. Each task that is behind gets a slice
 * of a short round. Live records then have the thread for as long as they keep it busy, up to a
 * limit.
 */
final class Turns {
  private static final ThreadLocal<Turns> OF_THREAD = ThreadLocal.withInitial(Turns::new);

  /** By how much a round delays live records and releases. */
  private static final long ROUND_NANOS = Duration.ofMillis(125).toNanos();

  /** However busy the thread is, the backfills get a fifth of it. */
  private static final long MAX_REST_NANOS = 4 * ROUND_NANOS;

  private static final long SAMPLE_NANOS = Duration.ofMillis(20).toNanos();

  /**
   * The thread is busy if live records spend more than this share of its time in the processors. In
   * a backlog they spend over a third there, and Kafka's clients take the rest.
   */
  private static final double BUSY = 0.2;

  private final Set<Object> tasks = new HashSet<>();
  private final Set<Object> served = new HashSet<>();
  private long restingSince;
  private long sampledSince;
  private long liveNanos;

  private Turns() {}

  static Turns ofThisThread() {
    return OF_THREAD.get();
  }

  boolean isShared() {
    return !tasks.isEmpty();
  }

  void onLiveWork(long nanos) {
    liveNanos += nanos;
  }

  void enter(Object task) {
    tasks.add(task);
  }

  void leave(Object task) {
    tasks.remove(task);
    served.remove(task);
  }

  /**
   * Runs the work if it is the task's turn. The work must stop at the {@code nanoTime} it is given.
   */
  void take(Object task, LongConsumer work) {
    if (served.contains(task) && isRestOver(System.nanoTime())) {
      served.clear();
    }
    if (!served.add(task)) {
      return;
    }
    work.accept(System.nanoTime() + ROUND_NANOS / tasks.size());
    restingSince = System.nanoTime();
    sampledSince = restingSince;
    liveNanos = 0;
  }

  private boolean isRestOver(long now) {
    if (now - sampledSince < SAMPLE_NANOS) {
      return false;
    }
    boolean isBusy = liveNanos > BUSY * (double) (now - sampledSince);
    sampledSince = now;
    liveNanos = 0;
    return !isBusy || now - restingSince > MAX_REST_NANOS;
  }
}
