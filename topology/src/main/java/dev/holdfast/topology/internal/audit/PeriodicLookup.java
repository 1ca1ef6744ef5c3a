package dev.holdfast.topology.internal.audit;

import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** Repeats a lookup in the background, so that the stream thread never waits for it. */
final class PeriodicLookup<T> {
  private static final long INTERVAL_MILLIS = 5000;

  private final Supplier<CompletableFuture<T>> lookup;
  private @Nullable CompletableFuture<T> pending;
  private long due;

  PeriodicLookup(Supplier<CompletableFuture<T>> lookup) {
    this.lookup = lookup;
  }

  /** The result that has arrived since the last call, if any. A failed lookup is retried. */
  Optional<T> poll(long now) {
    CompletableFuture<T> current = pending;
    if (current == null && now >= due) {
      due = now + INTERVAL_MILLIS;
      pending = lookup.get();
    }
    if (current == null || !current.isDone()) {
      return Optional.empty();
    }
    pending = null;
    return current.isCompletedExceptionally() ? Optional.empty() : Optional.of(current.join());
  }
}
