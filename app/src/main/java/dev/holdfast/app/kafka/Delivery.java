package dev.holdfast.app.kafka;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.holdfast.app.config.KafkaSettings;
import dev.holdfast.serdes.Event;
import dev.holdfast.serdes.internal.EventJson;
import dev.holdfast.serdes.internal.Routing;
import dev.holdfast.topology.EventStream;
import dev.holdfast.topology.internal.engine.Intake;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.clients.producer.Producer;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.common.serialization.ByteArraySerializer;

/** One run of events onto a stream's topic, each on its key's own partition and in order. */
public final class Delivery {
  private final Acknowledgements sent;
  private final EventStream stream;
  private final Intake intake;

  private long accepted;

  /** The stream must carry its topic's real partition count. */
  public Delivery(Producer<byte[], byte[]> producer, EventStream stream) {
    this.sent = new Acknowledgements(producer);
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

    Event event = intake.read(null, value);
    if (event == null) {
      return;
    }
    if (event.scope() == Event.Scope.KEY) {
      sent.send(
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
        sent.send(record);
      }
    }
    accepted++;
  }

  /**
   * Waits until Kafka has acknowledged everything, and returns how many events that is.
   *
   * @throws CompletionException if it did not take them all
   */
  public long finish() {
    sent.await();
    return accepted;
  }
}
