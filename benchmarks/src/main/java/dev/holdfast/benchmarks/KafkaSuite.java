package dev.holdfast.benchmarks;

import static dev.holdfast.benchmarks.Contender.AVRO;
import static dev.holdfast.benchmarks.Contender.AVRO_NO_OP;
import static dev.holdfast.benchmarks.Contender.BARE;
import static dev.holdfast.benchmarks.Contender.BARE_1MB;
import static dev.holdfast.benchmarks.Contender.BARE_EXACT_PROCESSOR;
import static dev.holdfast.benchmarks.Contender.BARE_HLL;
import static dev.holdfast.benchmarks.Contender.BARE_NO_OP;
import static dev.holdfast.benchmarks.Contender.DEBEZIUM;
import static dev.holdfast.benchmarks.Contender.DEBEZIUM_AVRO;
import static dev.holdfast.benchmarks.Contender.DEBEZIUM_AVRO_NO_OP;
import static dev.holdfast.benchmarks.Contender.DEBEZIUM_NO_OP;
import static dev.holdfast.benchmarks.Contender.FEW_GROUPS;
import static dev.holdfast.benchmarks.Contender.MANY_GROUPS;
import static dev.holdfast.benchmarks.Contender.MORE_EVENTS;
import static dev.holdfast.benchmarks.Contender.MORE_GROUPS;
import static dev.holdfast.benchmarks.Contender.MORE_WINDOWS;
import static dev.holdfast.benchmarks.Contender.ORDERS;
import static dev.holdfast.benchmarks.Contender.ORDERS_EXACT_DSL;
import static dev.holdfast.benchmarks.Contender.ORDERS_HLL;
import static dev.holdfast.benchmarks.Contender.ORDERS_NO_OP;
import static dev.holdfast.benchmarks.Contender.PACKED;
import static dev.holdfast.benchmarks.Contender.PACKED_1MB;
import static dev.holdfast.benchmarks.Contender.PACKED_TWO_THREADS;
import static dev.holdfast.benchmarks.Contender.SHOPS;
import static dev.holdfast.benchmarks.Contender.TEN_METRICS;
import static dev.holdfast.benchmarks.Contender.THREE_1MB;
import static dev.holdfast.benchmarks.Contender.WITH_SCHEMAS;
import static dev.holdfast.benchmarks.Contender.WITH_SCHEMAS_NO_OP;
import static java.util.Objects.requireNonNull;

import dev.holdfast.app.kafka.EmbeddedBroker;
import dev.holdfast.app.kafka.Ports;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.apache.kafka.clients.admin.Admin;

/** The contenders that are compared with each other through Kafka. */
final class KafkaSuite {
  /** One contender's rate over another's. */
  private record Ratio(Contender over, Contender under) {}

  private static final Map<String, List<Ratio>> HEATS =
      Map.of(
          "orders",
          List.of(
              new Ratio(ORDERS, ORDERS_NO_OP),
              new Ratio(ORDERS, ORDERS_HLL),
              new Ratio(ORDERS, ORDERS_EXACT_DSL),
              new Ratio(TEN_METRICS, ORDERS)),
          "formats",
          List.of(
              new Ratio(AVRO, AVRO_NO_OP),
              new Ratio(DEBEZIUM, DEBEZIUM_NO_OP),
              new Ratio(WITH_SCHEMAS, WITH_SCHEMAS_NO_OP),
              new Ratio(DEBEZIUM_AVRO, DEBEZIUM_AVRO_NO_OP)),
          "bare",
          List.of(
              new Ratio(BARE_1MB, BARE_NO_OP),
              new Ratio(THREE_1MB, BARE_NO_OP),
              new Ratio(PACKED_1MB, BARE_NO_OP),
              new Ratio(BARE, BARE_NO_OP),
              new Ratio(PACKED, BARE_NO_OP),
              new Ratio(PACKED_TWO_THREADS, PACKED),
              new Ratio(BARE_1MB, BARE_HLL),
              new Ratio(BARE, BARE_EXACT_PROCESSOR)),
          "groups",
          List.of(new Ratio(FEW_GROUPS, MANY_GROUPS)),
          "scale",
          List.of(
              new Ratio(MORE_EVENTS, SHOPS),
              new Ratio(MORE_GROUPS, SHOPS),
              new Ratio(MORE_WINDOWS, SHOPS)));

  private KafkaSuite() {}

  static void run(String heat, int rounds, Path directory) throws Exception {
    List<Ratio> wanted = requireNonNull(HEATS.get(heat));
    List<Contender> contenders =
        wanted.stream()
            .flatMap(ratio -> Stream.of(ratio.over(), ratio.under()))
            .distinct()
            .sorted()
            .toList();
    Rounds rates = new Rounds();
    Rounds warmRates = new Rounds();
    Rounds ratios = new Rounds();
    Rounds warmRatios = new Rounds();
    Rounds bytes = new Rounds();
    Rounds heaps = new Rounds();
    // Compaction is put off, so that a changelog's size is what was written to it.
    try (EmbeddedBroker broker =
            EmbeddedBroker.start(
                directory,
                Ports.freeOrAny(0),
                Map.of("log.cleaner.min.compaction.lag.ms", "3000000"));
        Admin admin = Admin.create(Map.of("bootstrap.servers", broker.address()))) {
      Race race = new Race(broker.address(), admin, directory);
      contenders.stream().map(contender -> contender.workload).distinct().forEach(race::load);
      for (int round = 0; round < rounds; round++) {
        for (Contender contender : contenders) {
          Race.Result result = race.run(contender);
          rates.add(contender.title(), result.rate());
          if (result.warmRate() > 0) {
            warmRates.add(contender.title(), result.warmRate());
          }
          bytes.add(contender.title(), result.changelogBytes());
          heaps.add(contender.title(), result.heapBytes() / 1e6);
        }
        for (Ratio ratio : wanted) {
          ratios.addRatio(rates, ratio.over().title(), ratio.under().title());
          if (warmRates.has(ratio.over().title()) && warmRates.has(ratio.under().title())) {
            warmRatios.addRatio(warmRates, ratio.over().title(), ratio.under().title());
          }
        }
      }
    }
    rates.print("Events a second");
    warmRates.print("Events a second, over the second half");
    ratios.print("Ratio of rates");
    warmRatios.print("Ratio of rates, over the second half");
    bytes.print("Changelog bytes per event");
    heaps.print("Heap at the end, MB");
  }
}
