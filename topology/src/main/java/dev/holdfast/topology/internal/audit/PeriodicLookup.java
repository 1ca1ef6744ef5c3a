package dev.holdfast.topology.internal.audit;

import dev.holdfast.serdes.shared.Text;
import java.time.Duration;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.function.Supplier;
import org.apache.kafka.common.KafkaException;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Repeats a lookup in the background, so that the stream thread never waits for it. */
final class PeriodicLookup<T> {
  static final Duration USUAL_INTERVAL = Duration.ofSeconds(5);

  private static final Logger LOG = LoggerFactory.getLogger(PeriodicLookup.class);

  private static final long WARNING_MILLIS = Duration.ofMinutes(1).toMillis();

  private final String subject;
  private final long intervalMillis;
  private final Supplier<CompletableFuture<T>> lookup;
  private @Nullable CompletableFuture<T> pending;
  private long due;
  private long warningDue;

  /** The subject completes the warning "Could not look up ...". */
  PeriodicLookup(String subject, Duration interval, Supplier<CompletableFuture<T>> lookup) {
    this.subject = subject;
    this.intervalMillis = interval.toMillis();
    this.lookup = lookup;
  }

  /** Makes the next lookup start as soon as it can. */
  void hurry() {
    due = 0;
  }

  /**
   * Returns the result that has arrived since the last call, if any, and starts the next lookup
   * when it is due. A failure of Kafka is logged, and the lookup is tried again. Any other failure
   * is a fault in Holdfast, and is thrown.
   */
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
    try {
      return current == null ? Optional.empty() : Optional.of(current.join());
    } catch (CompletionException failure) {
      if (!(failure.getCause() instanceof KafkaException cause)) {
        throw failure;
      }
      if (now >= warningDue) {
        warningDue = now + WARNING_MILLIS;
        LOG.warn(
            "Could not look up {}, and will try again: {}",
            subject,
            Text.oneLine(cause.toString()));
      }
      return Optional.empty();
    }
  }
}
