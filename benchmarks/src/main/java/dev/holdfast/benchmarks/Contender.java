package dev.holdfast.benchmarks;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.holdfast.app.config.Configuration;
import dev.holdfast.app.kafka.Cluster;
import dev.holdfast.serdes.Estimate;
import dev.holdfast.serdes.shared.Text;
import dev.holdfast.topology.Estimates;
import dev.holdfast.topology.EventStream;
import dev.holdfast.topology.Holdfast;
import dev.holdfast.topology.Observer;
import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStreamReader;
import java.nio.file.Path;
import java.util.Map;
import org.apache.kafka.common.utils.Utils;
import org.apache.kafka.streams.KafkaStreams;
import org.apache.kafka.streams.StreamsConfig;
import org.apache.kafka.streams.Topology;
import org.apache.kafka.streams.errors.StreamsUncaughtExceptionHandler.StreamThreadExceptionResponse;
import org.jspecify.annotations.Nullable;

/**
 * One Kafka Streams application under test, as a process of its own. All get Holdfast's client
 * settings.
 */
public enum Contender {
  ORDERS_NO_OP(Workload.ORDERS, Peers::noOp),
  ORDERS(Workload.ORDERS, "{name: d, statistic: distinct, group_by: country, window: 1d}"),
  TEN_METRICS(Workload.ORDERS, Contender.TEN_KINDS),
  ORDERS_HLL(Workload.ORDERS, HllPeer::ofOrders),
  ORDERS_EXACT_DSL(Workload.ORDERS, Peers::dslOfOrders),
  AVRO_NO_OP(Workload.AVRO, Peers::noOp),
  AVRO(Workload.AVRO, "{name: d, statistic: distinct, group_by: country, window: 1d}"),
  DEBEZIUM_NO_OP(Workload.DEBEZIUM, Peers::noOp),
  DEBEZIUM(Workload.DEBEZIUM, "{name: d, statistic: distinct, group_by: country}"),
  WITH_SCHEMAS_NO_OP(Workload.WITH_SCHEMAS, Peers::noOp),
  WITH_SCHEMAS(Workload.WITH_SCHEMAS, "{name: d, statistic: distinct, group_by: country}"),
  DEBEZIUM_AVRO_NO_OP(Workload.DEBEZIUM_AVRO, Peers::noOp),
  DEBEZIUM_AVRO(Workload.DEBEZIUM_AVRO, "{name: d, statistic: distinct, group_by: country}"),
  BARE_NO_OP(Workload.BARE, Peers::noOp),
  BARE(Workload.BARE, "{name: d, statistic: distinct}"),
  BARE_1MB(Workload.BARE, "{name: d, statistic: distinct, memory: 1MB}"),
  THREE_1MB(
      Workload.BARE,
      "{name: d, statistic: distinct, memory: 1MB}, {name: s, statistic: sum, memory: 1MB}, {name: c, statistic: cap, cap: 5, memory: 1MB}"),
  PACKED(Workload.PACKED, "{name: d, statistic: distinct}"),
  PACKED_1MB(Workload.PACKED, "{name: d, statistic: distinct, memory: 1MB}"),
  PACKED_TWO_THREADS(Workload.PACKED, "{name: d, statistic: distinct}"),
  BARE_HLL(Workload.BARE, HllPeer::ofKeys),
  BARE_EXACT_PROCESSOR(Workload.BARE, Peers::processorOfKeys),
  FEW_GROUPS(Workload.FEW_GROUPS, "{name: d, statistic: distinct, group_by: shop}"),
  MANY_GROUPS(Workload.MANY_GROUPS, "{name: d, statistic: distinct, group_by: shop}"),
  SHOPS(Workload.SHOPS, "{name: d, statistic: distinct, group_by: shop, window: 1d}"),
  MORE_EVENTS(Workload.BUSY_SHOPS, "{name: d, statistic: distinct, group_by: shop, window: 1d}"),
  MORE_GROUPS(Workload.SHOPS, "{name: d, statistic: distinct, group_by: till, window: 1d}"),
  MORE_WINDOWS(
      Workload.SHOPS,
      "{name: d, statistic: distinct, group_by: shop, window: 144m, retention: 30d}"),
  MONTH(Workload.MONTH, Contender.WITHIN_100MB),
  BUSY_MONTH(Workload.BUSY_MONTH, Contender.WITHIN_100MB),
  FIRST_DAYS_EXACT_DSL(Workload.FIRST_DAYS, Peers::dslOfMonth);

  private static final String WITHIN_100MB =
      "{name: d, statistic: distinct, group_by: country, window: 1d, total_memory: 100MB}";

  private static final String TEN_KINDS =
      """
      {name: d, statistic: distinct, group_by: country, window: 1d}, \
      {name: revenue, statistic: sum, group_by: country, window: 1d}, \
      {name: per_user, statistic: ratio, of: [revenue, d]}, \
      {name: orders, statistic: count, window: 1d}, \
      {name: mean, statistic: average, group_by: country}, \
      {name: median, statistic: quantile, quantiles: [0.5], window: 1d}, \
      {name: users, statistic: distinct}, \
      {name: online, statistic: distinct, sliding: 1h}, \
      {name: capped, statistic: cap, cap: 100}, \
      {name: spenders, statistic: top, k: 10, window: 1d}""";

  /** Asks a contender for its heap, and starts the answer. Any other request is a total. */
  static final String HEAP = "HEAP ";

  /** What a contender prints once its estimates add up to the total that it was given. */
  static final String COUNTED = "COUNTED";

  /** Builds a topology that is not Holdfast's. */
  interface Peer {
    Topology build(String input, String output);
  }

  final Workload workload;
  private final String metrics;

  @SuppressWarnings("ImmutableEnumChecker") // They are static methods.
  private final @Nullable Peer peer;

  Contender(Workload workload, String metrics) {
    this.workload = workload;
    this.metrics = metrics;
    this.peer = null;
  }

  Contender(Workload workload, Peer peer) {
    this.workload = workload;
    this.metrics = "{name: unused, statistic: distinct}";
    this.peer = peer;
  }

  String title() {
    return Text.lower(this).replace('_', ' ');
  }

  boolean isExactPeer() {
    return this == ORDERS_EXACT_DSL || this == BARE_EXACT_PROCESSOR;
  }

  /** Takes the contender, the servers, an application id and a state directory. */
  public static void main(String[] args) throws IOException {
    Contender contender = valueOf(args[0]);
    String topic = contender.workload.topic();
    Configuration configuration =
        Configuration.parse(
            """
            kafka: {bootstrap.servers: "%s", application.id: %s, state.dir: "%s"}
            estimates_topic: %2$s-estimates
            streams: [{topic: %s, input: {%s}, metrics: [%s]}]
            """
                .formatted(
                    args[1],
                    args[2],
                    args[3],
                    topic,
                    contender.workload.input(Path.of(args[3])),
                    contender.metrics),
            Map.of());
    Holdfast holdfast =
        Cluster.withAdmin(configuration.kafka(), configuration.holdfast()::prepareTopics);
    Map<String, Object> settings = configuration.kafka().forStreams();
    settings.put(StreamsConfig.ROCKSDB_CONFIG_SETTER_CLASS_CONFIG, Peers.FairRocks.class);
    settings.put(StreamsConfig.NUM_STREAM_THREADS_CONFIG, contender == PACKED_TWO_THREADS ? 2 : 1);
    if (contender.peer != null) {
      // Commits time a race, and Holdfast makes two each second for its releases.
      settings.put(StreamsConfig.COMMIT_INTERVAL_MS_CONFIG, 1000);
    }
    Topology topology =
        contender.peer == null
            ? holdfast.addTo(new Topology(), new Strict())
            : contender.peer.build(topic, holdfast.estimatesTopic());
    KafkaStreams streams = new KafkaStreams(topology, new StreamsConfig(settings));
    streams.setStateListener((state, before) -> System.out.println(state));
    // Kafka's log is off, and a race would wait for ever on a thread that has died.
    streams.setUncaughtExceptionHandler(
        failure -> {
          System.err.println(Utils.stackTrace(failure));
          Runtime.getRuntime().halt(1);
          return StreamThreadExceptionResponse.SHUTDOWN_CLIENT;
        });
    streams.start();
    // The suite closes standard input when it has seen enough.
    BufferedReader requests = new BufferedReader(new InputStreamReader(System.in, UTF_8));
    for (String line = requests.readLine(); line != null; line = requests.readLine()) {
      if (line.equals(HEAP)) {
        System.out.println(HEAP + Jvm.liveHeap());
      } else {
        awaitTotal(Holdfast.estimates(streams), Long.parseLong(line));
      }
    }
    streams.close();
    System.exit(0);
  }

  private static void awaitTotal(Estimates estimates, long total) {
    while (estimates.after("").mapToDouble(Estimate::estimate).sum() != (double) total) {
      Utils.sleep(100);
    }
    System.out.println(COUNTED);
  }

  /** A rate that counted rejected records would mean nothing. */
  private static final class Strict implements Observer {
    @Override
    public void rejected(EventStream stream, String reason) {
      System.err.println("A record was rejected as " + reason);
      Runtime.getRuntime().halt(1);
    }
  }
}
