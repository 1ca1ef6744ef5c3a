package dev.holdfast.app;

import dev.holdfast.sketches.Statistic;
import dev.holdfast.testdata.ExactAnswer;
import dev.holdfast.testdata.Updates;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.concurrent.CompletableFuture;
import java.util.stream.IntStream;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.common.utils.Utils;

/** Steady traffic with long keys and many deletions, and the exact answers to it. */
@SuppressWarnings("FutureReturnValueIgnored") // Flushing waits for the sends.
final class Load implements Updates, AutoCloseable {
  static final String METRICS =
      "keep_keys: true, metrics: [{name: keys, statistic: distinct}, {name: sum, statistic: sum}]";

  private static final String PADDING = "-".repeat(100);

  private final String topic;
  private final int partitions;
  private final KafkaProducer<byte[], byte[]> producer;
  private final ExactAnswer keys = new ExactAnswer(Statistic.distinct());
  private final ExactAnswer sum = new ExactAnswer(Statistic.sum());
  private final Updates everywhere = and(keys).and(sum);
  private final SplittableRandom random = new SplittableRandom(1);
  private volatile boolean running;
  private CompletableFuture<Void> traffic = CompletableFuture.completedFuture(null);

  Load(String topic, int partitions) {
    this(TestKafka.producer(), topic, partitions);
  }

  Load(KafkaProducer<byte[], byte[]> producer, String topic, int partitions) {
    this.producer = producer;
    this.topic = topic;
    this.partitions = partitions;
  }

  /** Adds keys that the traffic never touches. */
  void addPermanent(int count) {
    IntStream.range(0, count).forEach(i -> everywhere.increment(-1L - i, 1));
  }

  /** Sends about 10,000 events a second over this many keys, until paused. */
  void start(int keySpace) {
    running = true;
    traffic =
        CompletableFuture.runAsync(
            () -> {
              while (running) {
                for (int i = 0; i < 200; i++) {
                  if (random.nextInt(4) == 0) {
                    everywhere.reset(random.nextInt(keySpace));
                  } else {
                    everywhere.increment(random.nextInt(keySpace), 1 + random.nextInt(9));
                  }
                }
                Utils.sleep(20);
              }
            },
            task -> new Thread(task).start());
  }

  /** Stops the traffic, and returns the exact answers. */
  Map<String, Double> pause() {
    running = false;
    traffic.join();
    producer.flush();
    return Map.of("keys", keys.value(), "sum", sum.value());
  }

  @Override
  public void increment(long key, double delta) {
    send(key, "{'delta':" + delta + "}");
  }

  @Override
  public void reset(long key) {
    send(key, null);
  }

  /** Not Java's partitioner, so most records are rerouted. */
  private void send(long key, String value) {
    producer.send(
        new ProducerRecord<>(
            topic,
            Math.floorMod(key, partitions),
            TestKafka.bytes(key + PADDING),
            TestKafka.bytes(value)));
  }

  @Override
  public void close() {
    pause();
    producer.close();
  }
}
