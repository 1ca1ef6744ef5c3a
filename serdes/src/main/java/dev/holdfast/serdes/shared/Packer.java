package dev.holdfast.serdes.shared;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.ByteArrayOutputStream;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.concurrent.TimeUnit;
import java.util.function.Function;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.kafka.clients.producer.Producer;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.jspecify.annotations.Nullable;

/** Sends each event to its key's partition, in order. It can pack them as JSON Lines. */
public final class Packer {
  /** Enough that Kafka's cost per record no longer shows. */
  private static final int PACK_BYTES = 32 << 10;

  private static final int RESET_KEY_BYTES = 4096;

  private static final Executor AFTER_LINGER =
      CompletableFuture.delayedExecutor(20, TimeUnit.MILLISECONDS);

  private static final class Pack {
    final ByteArrayOutputStream lines = new ByteArrayOutputStream();

    /** The key of a lone event, which then makes an ordinary record. */
    byte @Nullable [] key;
  }

  private final Producer<byte[], byte[]> producer;
  private final String topic;
  private final List<Pack> packs;
  private final int packBytes;
  private final Function<String, byte[]> recordKeys;
  private Acknowledgements sent;
  private boolean lingering;

  public Packer(Producer<byte[], byte[]> producer, String topic, int partitions, boolean pack) {
    this(producer, topic, partitions, pack, key -> key.getBytes(UTF_8));
  }

  /** The function writes an event's key as its record's key. */
  public Packer(
      Producer<byte[], byte[]> producer,
      String topic,
      int partitions,
      boolean pack,
      Function<String, byte[]> recordKeys) {
    this.recordKeys = recordKeys;
    this.producer = producer;
    this.topic = topic;
    this.packs = Stream.generate(Pack::new).limit(partitions).toList();
    this.packBytes = pack ? PACK_BYTES : 0;
    this.sent = new Acknowledgements(producer);
  }

  /** Sends the bytes, one line of JSON, that hold an event of this key. */
  public synchronized void send(String key, byte[] line) {
    int partition = Routing.home(key, packs.size());
    Pack pack = packs.get(partition);
    // A pack is recognised by its bare objects, so one behind a prefix goes alone.
    boolean alone = line.length >= packBytes || line[0] != '{' || line[line.length - 1] != '}';
    if (alone || pack.lines.size() + line.length >= packBytes) {
      close(partition);
    }
    pack.key = pack.lines.size() == 0 ? recordKeys.apply(key) : null;
    if (pack.key == null) {
      pack.lines.write('\n');
    }
    pack.lines.writeBytes(line);
    if (alone) {
      close(partition);
    } else if (!lingering) {
      lingering = true;
      AFTER_LINGER.execute(this::lingerEnds);
    }
  }

  /**
   * Sends an event that also resets another key, so that it keeps its place among the events of
   * both.
   */
  public synchronized void send(String key, String formerKey, byte[] line) {
    broadcast(
        IntStream.of(Routing.home(key, packs.size()), Routing.home(formerKey, packs.size()))
            .distinct(),
        recordKeys.apply(key),
        line);
  }

  /** Written to every partition, a reset of many keys keeps its place among the other events. */
  public synchronized void sendToAll(byte[] line) {
    // A compacted topic needs a key, and must not take two different resets for the same.
    byte[] key = Arrays.copyOf(line, Math.min(line.length, RESET_KEY_BYTES));
    broadcast(IntStream.range(0, packs.size()), key, line);
  }

  private void broadcast(IntStream partitions, byte[] key, byte[] line) {
    partitions.forEach(
        partition -> {
          close(partition);
          ProducerRecord<byte[], byte[]> record = new ProducerRecord<>(topic, partition, key, line);
          record
              .headers()
              .add(Routing.BROADCAST_HEADER, new byte[0])
              .add(Routing.PARTITIONS_HEADER, Integer.toString(packs.size()).getBytes(UTF_8));
          sent.send(record);
        });
  }

  /** Waits until Kafka has acknowledged everything so far. */
  public synchronized void flush() {
    closeAll();
    sent.await();
    sent = new Acknowledgements(producer);
  }

  private synchronized void lingerEnds() {
    lingering = false;
    try {
      closeAll();
    } catch (RuntimeException e) {
      // The pack is kept, so the caller's next send or flush reports the same failure.
    }
  }

  private void closeAll() {
    IntStream.range(0, packs.size()).forEach(this::close);
  }

  private void close(int partition) {
    Pack pack = packs.get(partition);
    if (pack.lines.size() > 0) {
      sent.send(new ProducerRecord<>(topic, partition, pack.key, pack.lines.toByteArray()));
      pack.lines.reset();
    }
  }
}
