package dev.holdfast.topology.internal.store;

import static org.assertj.core.api.Assertions.assertThat;

import dev.holdfast.serdes.shared.EstimateJson;
import dev.holdfast.serdes.shared.Json;
import dev.holdfast.serdes.shared.Rejection;
import dev.holdfast.sketches.ReachPlan;
import dev.holdfast.sketches.SecondMomentPlan;
import dev.holdfast.sketches.SketchPlan;
import dev.holdfast.sketches.Statistic;
import dev.holdfast.topology.EventStream;
import dev.holdfast.topology.Metric;
import dev.holdfast.topology.Windowing;
import dev.holdfast.topology.internal.memory.Heap;
import dev.holdfast.topology.internal.metric.SeriesTable;
import java.lang.management.ManagementFactory;
import java.lang.ref.Reference;
import java.time.Duration;
import java.util.List;
import java.util.SplittableRandom;
import java.util.function.Consumer;
import java.util.stream.Stream;
import org.junit.jupiter.api.Named;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/** The heap of shards, combiner, journals and estimates together, as the collector counts it. */
@Tag("slow")
class AccountIT {
  private static final long DAY = Duration.ofDays(1).toMillis();
  private static final long BUDGET = 6_000_000;
  private static final SketchPlan DISTINCT = SketchPlan.of(Statistic.distinct(), 0.05);

  private static Metric grouped(SketchPlan plan) {
    return Metric.of("users", plan).withGroupBy(List.of("g"));
  }

  private static Metric daily(SketchPlan plan) {
    return grouped(plan).withWindowing(Windowing.of(Duration.ofDays(1)));
  }

  private static EventStream stream(Metric metric) {
    return EventStream.of("t", List.of(metric)).withPartitions(1);
  }

  private static long heapInUse() {
    System.gc();
    return ManagementFactory.getMemoryMXBean().getHeapMemoryUsage().getUsed();
  }

  /** What the traffic leaves on the heap. The changelogs stand for Kafka, and do not count. */
  private static long heapOf(EventStream stream, Consumer<Cluster> traffic) {
    // The empty one comes second, so that the classes which the traffic loads count in both.
    return heapAfter(stream, traffic) - heapAfter(stream, cluster -> {});
  }

  private static long heapAfter(EventStream stream, Consumer<Cluster> traffic) {
    Cluster cluster = new Cluster(stream);
    cluster.now += 30 * DAY;
    EstimateStore store = new EstimateStore(Heap.ofThisSize(), metric -> false);
    traffic.accept(cluster);
    cluster
        .estimates()
        .forEach((key, found) -> store.update(null, Json.bytes(EstimateJson.write(found))));
    cluster.commit();
    cluster.estimates().clear();
    cluster.ended.clear();
    cluster.changelogs.forEach(changelog -> changelog.records.clear());
    cluster.combinerLog.records.clear();
    try {
      return heapInUse();
    } finally {
      Reference.reachabilityFence(List.of(cluster, store));
    }
  }

  private static void endDay(Cluster cluster) {
    cluster.estimates();
    for (int tick = 0; tick < SeriesTable.IDLE_TICKS; tick++) {
      cluster.shards.forEach(shard -> shard.tidy());
    }
    cluster.commit();
  }

  @Test
  void aSeriesOfFourKeysOnFourShardsTakesAtMost1200Bytes() {
    int days = 3;
    int groups = 20_000;
    long bytes =
        heapOf(
            stream(daily(SketchPlan.ofMemory(Statistic.distinct(), 1_000_000))).withPartitions(4),
            cluster -> {
              for (int day = 0; day < days; day++) {
                for (int key = 0; key < 4 * groups; key++) {
                  cluster.deliver(
                      key % 4,
                      day * DAY,
                      "{'key': 'k" + key + "', 'labels': {'g': 'g" + key / 4 + "'}}");
                }
                endDay(cluster);
              }
            });

    System.out.println("MEASURED a small series: " + bytes / days / groups + " bytes");
    assertThat(bytes / days / groups).isBetween(400L, 1200L);
  }

  static Stream<Named<EventStream>> streams() {
    SketchPlan sum = SketchPlan.of(Statistic.sum(), 0.05);
    SketchPlan moment = SketchPlan.of(Statistic.moment(0.5), 0.05);
    return Stream.of(
        Named.of("distinct", budgeted(daily(DISTINCT))),
        Named.of("1MB", budgeted(daily(SketchPlan.ofMemory(Statistic.distinct(), 1_000_000)))),
        Named.of("kept keys", budgeted(daily(DISTINCT)).withKeptKeys(true)),
        Named.of("signed sum", budgeted(daily(sum).withSigned(true))),
        Named.of("moment", budgeted(grouped(moment))),
        Named.of("expiring", budgeted(grouped(sum).withExpireAfter(Duration.ofDays(20)))),
        Named.of(
            "f2", budgeted(Metric.of("users", SecondMomentPlan.of(0.5)).withGroupBy(List.of("g")))),
        Named.of("reach", budgeted(Metric.reach("users", "g", ReachPlan.of(0.1)))));
  }

  private static EventStream budgeted(Metric metric) {
    return stream(metric.withTotalMemory(BUDGET));
  }

  /** Each metric would take over twice its budget. An erasure each day keeps an index alive. */
  @ParameterizedTest
  @MethodSource("streams")
  void aBudgetHolds(EventStream stream) {
    SplittableRandom random = new SplittableRandom(1);
    long bytes =
        heapOf(
            stream,
            cluster -> {
              for (int day = 0; day < 10; day++) {
                for (int event = 0; event < 80_000; event++) {
                  visit(cluster, day, random.nextLong(), (int) Math.pow(100, random.nextDouble()));
                }
                if (!stream.metrics().get(0).isTurnstile()) {
                  cluster.deliver(0, day * DAY, "{'key': 'gone', 'op': 'erase'}");
                }
                endDay(cluster);
              }
            });

    System.out.println("MEASURED " + stream.metrics().get(0).plan() + ": " + bytes + " bytes");
    assertThat(bytes).isBetween(BUDGET / 3, BUDGET);
  }

  private static void visit(Cluster cluster, int day, long user, int group) {
    try {
      cluster.deliver(0, day * DAY, "{'key': 'u" + user + "', 'labels': {'g': 'g" + group + "'}}");
    } catch (Rejection refused) {
      assertThat(refused.detail()).contains("total_memory");
    }
  }
}
