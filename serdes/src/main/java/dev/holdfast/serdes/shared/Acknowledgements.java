package dev.holdfast.serdes.shared;

import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.atomic.AtomicInteger;
import org.apache.kafka.clients.producer.Producer;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.jspecify.annotations.Nullable;

/** Sends records, and waits for all of them without holding a future for each. */
public final class Acknowledgements {
  private final Producer<byte[], byte[]> producer;
  private final AtomicInteger outstanding = new AtomicInteger(1);
  private final CompletableFuture<Boolean> outcome = new CompletableFuture<>();

  public Acknowledgements(Producer<byte[], byte[]> producer) {
    this.producer = producer;
  }

  /** Throws if an earlier record has failed, since a key's later events must not overtake it. */
  @SuppressWarnings("FutureReturnValueIgnored") // The callback handles failure.
  public void send(ProducerRecord<byte[], byte[]> record) {
    if (outcome.isCompletedExceptionally()) {
      outcome.join();
    }
    outstanding.incrementAndGet();
    producer.send(record, (metadata, failure) -> acknowledge(failure));
  }

  /** Throws a {@link CompletionException} unless Kafka took every record. */
  public void await() {
    acknowledge(null);
    outcome.join();
  }

  private void acknowledge(@Nullable Exception failure) {
    if (failure != null) {
      outcome.completeExceptionally(failure);
    } else if (outstanding.decrementAndGet() == 0) {
      outcome.complete(true);
    }
  }
}
