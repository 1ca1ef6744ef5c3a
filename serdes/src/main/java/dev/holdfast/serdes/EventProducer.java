package dev.holdfast.serdes;

import dev.holdfast.serdes.shared.EventJson;
import dev.holdfast.serdes.shared.Packer;
import org.apache.kafka.clients.producer.Producer;

/**
 * Sends events packed many to a record, each on its key's partition and in order. That is several
 * times faster to consume than one record per event. Thread-safe.
 *
 * <p>Events are buffered for up to 20 ms. Packs have no record key, so the topic must not be
 * compacted.
 */
public final class EventProducer {
  private final Packer packer;

  /**
   * The caller still owns the producer, which should be idempotent. Close it after {@link #flush}.
   */
  public EventProducer(Producer<byte[], byte[]> producer, String topic) {
    packer = new Packer(producer, topic, producer.partitionsFor(topic).size(), true);
  }

  /**
   * Queues one event.
   *
   * @throws java.util.concurrent.CompletionException if Kafka has refused an earlier one
   */
  public void send(Event event) {
    if (event.scope() == Event.Scope.KEY) {
      packer.send(event.key(), EventJson.write(event));
    } else {
      packer.sendToAll(EventJson.write(event));
    }
  }

  /**
   * Waits until Kafka has acknowledged every event so far.
   *
   * @throws java.util.concurrent.CompletionException if it has not taken them all
   */
  public void flush() {
    packer.flush();
  }
}
