package dev.holdfast.app.kafka;

import dev.holdfast.topology.shared.Layout;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.apache.kafka.clients.consumer.CloseOptions;
import org.apache.kafka.clients.consumer.Consumer;
import org.apache.kafka.clients.consumer.ConsumerConfig;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.clients.consumer.ConsumerRecords;
import org.apache.kafka.clients.consumer.KafkaConsumer;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.serialization.ByteArrayDeserializer;

/**
 * Estimates how many more events than offsets a range of a rerouted topic has, since one record
 * there holds a batch of events. It reads the start of each range, and extrapolates to the rest.
 */
final class BatchedEvents implements AutoCloseable {
  private static final int SAMPLE_BYTES = 1 << 20;

  /** The end is exclusive. */
  record Range(TopicPartition partition, long from, long end) {}

  private final Consumer<byte[], byte[]> reader;
  private final Duration timeout;

  BatchedEvents(Map<String, Object> readerProperties, Duration timeout) {
    this.timeout = timeout;
    Map<String, Object> properties = new HashMap<>(readerProperties);
    // Events behind an open transaction are lag too.
    properties.put(ConsumerConfig.ISOLATION_LEVEL_CONFIG, "read_uncommitted");
    // A scrape must not fill a small heap, however many partitions are behind.
    properties.put(ConsumerConfig.FETCH_MAX_BYTES_CONFIG, SAMPLE_BYTES);
    properties.put(ConsumerConfig.MAX_PARTITION_FETCH_BYTES_CONFIG, 64 << 10);
    properties.put(ConsumerConfig.FETCH_MIN_BYTES_CONFIG, 1);
    properties.put(ConsumerConfig.FETCH_MAX_WAIT_MS_CONFIG, 20);
    properties.computeIfPresent(ConsumerConfig.CLIENT_ID_CONFIG, (name, id) -> id + "-batches");
    reader =
        new KafkaConsumer<>(properties, new ByteArrayDeserializer(), new ByteArrayDeserializer());
  }

  /** By topic: the events in these ranges that are not the first of their record. */
  Map<String, Long> beyondOffsets(List<Range> ranges) {
    List<TopicPartition> partitions = ranges.stream().map(Range::partition).toList();
    reader.assign(partitions);
    reader.resume(partitions);
    ranges.forEach(range -> reader.seek(range.partition(), range.from()));
    List<Sample> samples = ranges.stream().map(Sample::new).toList();
    List<Sample> open = new ArrayList<>(samples);
    long deadline = System.nanoTime() + timeout.toNanos();
    while (!open.isEmpty() && System.nanoTime() - deadline < 0) {
      ConsumerRecords<byte[], byte[]> records = reader.poll(Duration.ofMillis(20));
      open.forEach(sample -> sample.add(records));
      open.removeIf(Sample::isComplete);
    }
    Map<String, Long> byTopic = new HashMap<>();
    samples.forEach(
        sample -> byTopic.merge(sample.range.partition().topic(), sample.scaled(), Long::sum));
    return byTopic;
  }

  private final class Sample {
    private final Range range;
    private long reached;
    private long bytes;
    private long events;

    Sample(Range range) {
      this.range = range;
      reached = range.from();
    }

    void add(ConsumerRecords<byte[], byte[]> records) {
      for (ConsumerRecord<byte[], byte[]> record : records.records(range.partition())) {
        if (record.offset() < range.end()) {
          bytes += Math.max(0, record.serializedValueSize());
          events += Math.max(0, Layout.reroutedEventsIn(record.value()) - 1);
        }
      }
      reached = Math.min(range.end(), reader.position(range.partition(), timeout));
      if (isComplete()) {
        reader.pause(List.of(range.partition()));
      }
    }

    boolean isComplete() {
      return reached >= range.end() || bytes >= SAMPLE_BYTES;
    }

    long scaled() {
      double read = (double) Math.max(1, reached - range.from());
      return Math.round(events * ((range.end() - range.from()) / read));
    }
  }

  @Override
  public void close() {
    reader.close(CloseOptions.timeout(Duration.ZERO));
  }
}
