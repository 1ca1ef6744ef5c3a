package dev.holdfast.benchmarks;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import dev.holdfast.app.config.Configuration;
import dev.holdfast.app.kafka.Cluster;
import dev.holdfast.topology.Holdfast;
import java.io.IOException;
import java.time.Duration;
import java.util.Arrays;
import java.util.Map;
import org.apache.kafka.common.serialization.ByteArrayDeserializer;
import org.apache.kafka.common.serialization.ByteArraySerializer;
import org.apache.kafka.common.serialization.LongSerializer;
import org.apache.kafka.common.serialization.Serdes;
import org.apache.kafka.streams.KafkaStreams;
import org.apache.kafka.streams.KeyValue;
import org.apache.kafka.streams.StreamsBuilder;
import org.apache.kafka.streams.StreamsConfig;
import org.apache.kafka.streams.Topology;
import org.apache.kafka.streams.kstream.Consumed;
import org.apache.kafka.streams.kstream.Grouped;
import org.apache.kafka.streams.kstream.Materialized;
import org.apache.kafka.streams.kstream.Produced;
import org.apache.kafka.streams.processor.PunctuationType;
import org.apache.kafka.streams.processor.api.ContextualProcessor;
import org.apache.kafka.streams.processor.api.Processor;
import org.apache.kafka.streams.processor.api.ProcessorContext;
import org.apache.kafka.streams.processor.api.Record;
import org.apache.kafka.streams.state.KeyValueStore;
import org.apache.kafka.streams.state.RocksDBConfigSetter;
import org.apache.kafka.streams.state.Stores;
import org.jspecify.annotations.Nullable;
import org.rocksdb.BlockBasedTableConfig;
import org.rocksdb.BloomFilter;
import org.rocksdb.LRUCache;
import org.rocksdb.Options;

/** One Kafka Streams application under test, as a process of its own. All get the same settings. */
public enum Contender {
  NO_OP("no-op processor"),
  DISTINCT("distinct"),
  THREE("distinct, sum and cap"),
  PACKED("distinct, packed"),
  EXACT_PROCESSOR("exact, Processor API"),
  EXACT_DSL("exact, DSL");

  private static final byte[] PRESENT = {1};
  private static final byte[] RESET = "{\"op\":\"reset\"".getBytes(UTF_8);

  final String title;

  Contender(String title) {
    this.title = title;
  }

  boolean isExact() {
    return this == EXACT_PROCESSOR || this == EXACT_DSL;
  }

  String topic() {
    return this == PACKED ? "packed" : "plain";
  }

  /** Takes the contender, the servers, an application id and a state directory. */
  public static void main(String[] args) throws IOException {
    Contender contender = valueOf(args[0]);
    Configuration configuration =
        Configuration.parse(
            """
        kafka: {bootstrap.servers: "%s", application.id: %s, state.dir: "%s", commit.interval.ms: 1000}
        estimates_topic: %2$s-estimates
        streams: [{topic: %s, metrics: [{name: d, statistic: distinct}%s]}]
        """
                .formatted(
                    args[1],
                    args[2],
                    args[3],
                    contender.topic(),
                    contender == THREE
                        ? ", {name: s, statistic: sum}, {name: c, statistic: cap, cap: 5}"
                        : ""),
            Map.of());
    Holdfast holdfast =
        Cluster.withAdmin(configuration.kafka(), configuration.holdfast()::prepareTopics);
    Map<String, Object> settings = configuration.kafka().forStreams();
    settings.put(StreamsConfig.ROCKSDB_CONFIG_SETTER_CLASS_CONFIG, FairRocks.class);
    Topology topology =
        switch (contender) {
          case NO_OP -> source().addProcessor("nothing", NoOp::new, "source");
          case EXACT_PROCESSOR ->
              source()
                  .addProcessor("count", ExactCount::new, "source")
                  .addStateStore(
                      Stores.keyValueStoreBuilder(
                          Stores.persistentKeyValueStore("keys"),
                          Serdes.ByteArray(),
                          Serdes.ByteArray()),
                      "count")
                  .addSink(
                      "sink",
                      holdfast.estimatesTopic(),
                      new ByteArraySerializer(),
                      new LongSerializer(),
                      "count");
          case EXACT_DSL -> dsl(holdfast.estimatesTopic());
          default -> holdfast.addTo(new Topology());
        };
    KafkaStreams streams = new KafkaStreams(topology, new StreamsConfig(settings));
    streams.setStateListener((state, before) -> System.out.println(state));
    streams.start();
    // The suite closes standard input when it has seen enough.
    System.in.read();
    System.exit(0);
  }

  private static Topology source() {
    return new Topology()
        .addSource("source", new ByteArrayDeserializer(), new ByteArrayDeserializer(), "plain");
  }

  /**
   * The peers are spared parsing: the record's key and the value's first bytes tell them enough.
   */
  private static boolean isReset(byte[] value) {
    return Arrays.equals(value, 0, RESET.length, RESET, 0, RESET.length);
  }

  private static Topology dsl(String output) {
    StreamsBuilder builder = new StreamsBuilder();
    builder.stream("plain", Consumed.with(Serdes.ByteArray(), Serdes.ByteArray()))
        .mapValues(value -> isReset(value) ? null : PRESENT)
        .toTable(Materialized.with(Serdes.ByteArray(), Serdes.ByteArray()))
        .groupBy(
            (key, value) -> KeyValue.pair("all", value),
            Grouped.with(Serdes.String(), Serdes.ByteArray()))
        .count()
        .toStream()
        .to(output, Produced.with(Serdes.String(), Serdes.Long()));
    return builder.build();
  }

  private static final class NoOp implements Processor<byte[], byte[], Void, Void> {
    @Override
    public void process(Record<byte[], byte[]> record) {}
  }

  /** Writes only what changes, and publishes its partition's count once a second. */
  private static final class ExactCount extends ContextualProcessor<byte[], byte[], byte[], Long> {
    private @Nullable KeyValueStore<byte[], byte[]> keys;
    private long count;

    @Override
    public void init(ProcessorContext<byte[], Long> context) {
      super.init(context);
      keys = context.getStateStore("keys");
      context.schedule(
          Duration.ofSeconds(1),
          PunctuationType.WALL_CLOCK_TIME,
          now -> context.forward(new Record<>(PRESENT, count, now)));
    }

    @Override
    public void process(Record<byte[], byte[]> record) {
      boolean reset = isReset(record.value());
      if (reset == (requireNonNull(keys).get(record.key()) != null)) {
        keys.put(record.key(), reset ? null : PRESENT);
        count += reset ? -1 : 1;
      }
    }
  }

  /** A 512 MB block cache, which holds all of the state, and 10-bit Bloom filters. */
  public static final class FairRocks implements RocksDBConfigSetter {
    private static final LRUCache CACHE = new LRUCache(512L << 20);

    private final BloomFilter filter = new BloomFilter(10);

    @Override
    public void setConfig(String store, Options options, Map<String, Object> settings) {
      options.setTableFormatConfig(
          ((BlockBasedTableConfig) options.tableFormatConfig())
              .setBlockCache(CACHE)
              .setFilterPolicy(filter));
    }

    @Override
    public void close(String store, Options options) {
      filter.close();
    }
  }
}
