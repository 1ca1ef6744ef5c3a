package dev.holdfast.topology.internal.audit;

import java.time.Duration;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** Repeats a lookup in the background, so that the stream thread never waits for it. */
final class PeriodicLookup<T> {
  static final Duration USUAL_INTERVAL = Duration.ofSeconds(5);

  private final long intervalMillis;

  private final Supplier<CompletableFuture<T>> lookup;
  private @Nullable CompletableFuture<T> pending;
  private long due;

  PeriodicLookup(Duration interval, Supplier<CompletableFuture<T>> lookup) {
    this.intervalMillis = interval.toMillis();
    this.lookup = lookup;
  }

  /** The result that has arrived since the last call, if any. A failed lookup is retried. */
  Optional<T> poll(long now) {
    CompletableFuture<T> current = pending;
    if (current != null && !current.isDone()) {
      return Optional.empty();
    }
    pending = null;
    if (now >= due) {
      due = now + intervalMillis;
      pending = lookup.get();
    }
    return current == null || current.isCompletedExceptionally()
        ? Optional.empty()
        : Optional.of(current.join());
  }
}
