package dev.holdfast.benchmarks;

import static java.util.Objects.requireNonNull;

import java.time.Duration;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Map;
import java.util.Set;
import java.util.function.Function;
import org.apache.datasketches.hll.HllSketch;
import org.apache.datasketches.hll.TgtHllType;
import org.apache.kafka.common.serialization.ByteArraySerializer;
import org.apache.kafka.common.serialization.Serdes;
import org.apache.kafka.common.serialization.StringSerializer;
import org.apache.kafka.streams.Topology;
import org.apache.kafka.streams.processor.PunctuationType;
import org.apache.kafka.streams.processor.api.ContextualProcessor;
import org.apache.kafka.streams.processor.api.ProcessorContext;
import org.apache.kafka.streams.processor.api.Record;
import org.apache.kafka.streams.state.KeyValueStore;
import org.apache.kafka.streams.state.Stores;
import org.jspecify.annotations.Nullable;

/**
 * HyperLogLog on the Processor API, which passes over deletes. It keeps its sketches as objects,
 * and once a second logs and publishes those that changed. Merging the partitions' sketches is left
 * out.
 */
final class HllPeer extends ContextualProcessor<byte[], byte[], String, byte[]> {
  /** A standard deviation of 0.6%, which is about that of Holdfast in 1 MB. */
  private static final int LOG_REGISTERS = 15;

  private static final long DAY_MILLIS = Duration.ofDays(1).toMillis();

  /** Gives a record's series, or null for a delete. */
  private final Function<byte[], @Nullable String> seriesOf;

  private final Map<String, HllSketch> sketches = new HashMap<>();
  private final Set<String> changed = new HashSet<>();

  private HllPeer(Function<byte[], @Nullable String> seriesOf) {
    this.seriesOf = seriesOf;
  }

  static Topology ofKeys(String input, String output) {
    return topology(input, output, value -> Peers.isReset(value) ? null : "all");
  }

  static Topology ofOrders(String input, String output) {
    return topology(
        input,
        output,
        value -> {
          ParsedOrder order = ParsedOrder.of(value);
          return order.erases() ? null : order.country() + order.millis() / DAY_MILLIS;
        });
  }

  private static Topology topology(
      String input, String output, Function<byte[], @Nullable String> seriesOf) {
    return Peers.source(input)
        .addProcessor("count", () -> new HllPeer(seriesOf), "source")
        .addStateStore(
            Stores.keyValueStoreBuilder(
                Stores.inMemoryKeyValueStore("sketches"), Serdes.String(), Serdes.ByteArray()),
            "count")
        .addSink("sink", output, new StringSerializer(), new ByteArraySerializer(), "count");
  }

  @Override
  public void init(ProcessorContext<String, byte[]> context) {
    super.init(context);
    KeyValueStore<String, byte[]> store = context.getStateStore("sketches");
    context.schedule(
        Duration.ofSeconds(1),
        PunctuationType.WALL_CLOCK_TIME,
        now -> {
          for (String series : changed) {
            byte[] bytes = requireNonNull(sketches.get(series)).toCompactByteArray();
            store.put(series, bytes);
            context.forward(new Record<>(series, bytes, now));
          }
          changed.clear();
        });
  }

  @Override
  public void process(Record<byte[], byte[]> record) {
    String series = seriesOf.apply(record.value());
    if (series != null) {
      sketches
          .computeIfAbsent(series, absent -> new HllSketch(LOG_REGISTERS, TgtHllType.HLL_8))
          .update(record.key());
      changed.add(series);
    }
  }
}
