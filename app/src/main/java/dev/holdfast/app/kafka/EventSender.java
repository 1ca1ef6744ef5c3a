package dev.holdfast.app.kafka;

import dev.holdfast.app.config.KafkaSettings;
import dev.holdfast.serdes.Event;
import dev.holdfast.serdes.shared.Packer;
import dev.holdfast.serdes.shared.Rejection;
import dev.holdfast.topology.EventStream;
import dev.holdfast.topology.shared.Intake;
import java.util.concurrent.CompletionException;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.clients.producer.Producer;
import org.apache.kafka.common.serialization.ByteArraySerializer;

/** Sends records to a stream's topic, and first validates each as the stream would. */
public final class EventSender {
  private final Packer packer;
  private final Intake intake;
  private long accepted;

  /** The stream must carry its topic's real partition count. */
  public EventSender(Producer<byte[], byte[]> producer, EventStream stream) {
    this.packer = new Packer(producer, stream.topic(), stream.partitions(), stream.isPacked());
    this.intake = new Intake(stream);
  }

  public static Producer<byte[], byte[]> producer(KafkaSettings settings) {
    return new KafkaProducer<>(
        settings.forProducer(), new ByteArraySerializer(), new ByteArraySerializer());
  }

  /**
   * Sends one line.
   *
   * @throws Rejection if the stream would not take it
   */
  public void send(byte[] line) {
    Event event = intake.read(null, line);
    if (event != null) {
      intake.checkTime(event);
      packer.send(event, line);
      accepted++;
    }
  }

  /**
   * Waits until Kafka has acknowledged everything, and returns how many events that is.
   *
   * @throws CompletionException if it did not take them all
   */
  public long finish() {
    packer.flush();
    return accepted;
  }
}
