package dev.holdfast.app.kafka;

import dev.holdfast.app.config.Destination;
import dev.holdfast.app.config.KafkaSettings;
import dev.holdfast.serdes.Event;
import dev.holdfast.serdes.shared.Limits;
import dev.holdfast.serdes.shared.Notices;
import dev.holdfast.serdes.shared.Packer;
import dev.holdfast.serdes.shared.Rejection;
import dev.holdfast.serdes.shared.input.Piece;
import dev.holdfast.serdes.shared.input.RecordKey;
import dev.holdfast.serdes.shared.input.Update;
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
  private final boolean isSole;
  private long accepted;

  /** Asks Kafka how many partitions the topic has, unless the producer knows. */
  public EventSender(Producer<byte[], byte[]> producer, Destination destination, Notices notices) {
    EventStream stream = destination.stream();
    this.isSole = destination.isSole();
    this.packer =
        new Packer(
            producer,
            destination.topic(),
            producer.partitionsFor(destination.topic()).size(),
            stream.isPacked(),
            key -> RecordKey.encode(key, stream.input().recordKey()));
    this.intake = Intake.ofTopic(stream, notices);
  }

  public Intake intake() {
    return intake;
  }

  public static Producer<byte[], byte[]> producer(KafkaSettings settings) {
    return new KafkaProducer<>(
        settings.forProducer(), new ByteArraySerializer(), new ByteArraySerializer());
  }

  /**
   * Sends one event.
   *
   * @throws Rejection if the stream would not take it. If that names metrics, the event was sent
   *     for the others.
   */
  public void send(Piece event) {
    Intake.Checked checked = intake.check(event);
    if (checked == null) {
      return;
    }
    byte[] line = event.json();
    Limits.checkRecord(null, line, Limits.RECORD_BYTES);
    Update update = checked.update();
    if (update.scope() != Event.Scope.KEY) {
      packer.sendToAll(line);
    } else if (update.formerKey() != null && isSole) {
      packer.send(update.key(), update.formerKey(), line);
    } else {
      packer.send(update.key(), line);
    }
    accepted++;
    if (checked.rejection() != null) {
      throw checked.rejection();
    }
  }

  /** Splits a JSON record into its events, and sends each as {@link #send(Piece)} does. */
  public void send(byte[] json) {
    intake.pieces().splitJson(json, this::send);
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
