package dev.holdfast.app.kafka;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.holdfast.app.config.KafkaSettings;
import dev.holdfast.serdes.Event;
import dev.holdfast.serdes.internal.EventJson;
import dev.holdfast.serdes.internal.Routing;
import dev.holdfast.topology.EventStream;
import dev.holdfast.topology.internal.engine.Intake;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicInteger;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.clients.producer.Producer;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.common.serialization.ByteArraySerializer;
import org.jspecify.annotations.Nullable;

/** One run of events onto a stream's topic, each on its key's own partition and in order. */
public final class Delivery {
  private final Producer<byte[], byte[]> producer;
  private final EventStream stream;
  private final Intake intake;
  private final AtomicInteger unacknowledged = new AtomicInteger(1);
  private final CompletableFuture<Boolean> outcome = new CompletableFuture<>();
  private long accepted;

  /** The stream must carry its topic's real partition count. */
  public Delivery(Producer<byte[], byte[]> producer, EventStream stream) {
    this.producer = producer;
    this.stream = stream;
    this.intake = new Intake(stream);
  }

  public static Producer<byte[], byte[]> producer(KafkaSettings settings) {
    return new KafkaProducer<>(
        settings.forProducer(), new ByteArraySerializer(), new ByteArraySerializer());
  }

  /**
   * Sends one record's bytes.
   *
   * @throws Rejection if the stream would not take it
   */
  public void send(byte[] value) {
    if (outcome.isCompletedExceptionally()) {
      outcome.join();
    }
    Event event = intake.read(null, value);
    if (event == null) {
      return;
    }
    if (event.scope() == Event.Scope.KEY) {
      produce(
          new ProducerRecord<>(
              stream.topic(),
              Routing.home(event.key(), stream.partitions()),
              event.key().getBytes(UTF_8),
              value));
    } else {
      // Written to every partition, a reset of many keys keeps its place among this run's events.
      for (int partition = 0; partition < stream.partitions(); partition++) {
        // A compacted topic, as Debezium's often are, takes no record without a key.
        ProducerRecord<byte[], byte[]> record =
            new ProducerRecord<>(stream.topic(), partition, EventJson.write(event), value);
        record.headers().add(Routing.BROADCAST_HEADER, new byte[0]);
        produce(record);
      }
    }
    accepted++;
  }

  @SuppressWarnings("FutureReturnValueIgnored") // The callback hears of failure.
  private void produce(ProducerRecord<byte[], byte[]> record) {
    unacknowledged.incrementAndGet();
    producer.send(record, (metadata, failure) -> acknowledge(failure));
  }

  private void acknowledge(@Nullable Exception failure) {
    if (failure != null) {
      outcome.completeExceptionally(failure);
    } else if (unacknowledged.decrementAndGet() == 0) {
      outcome.complete(true);
    }
  }

  /**
   * Waits until Kafka has acknowledged everything, and returns how many events that is.
   *
   * @throws CompletionException if it did not take them all
   */
  public long finish() {
    acknowledge(null);
    outcome.join();
    return accepted;
  }
}
