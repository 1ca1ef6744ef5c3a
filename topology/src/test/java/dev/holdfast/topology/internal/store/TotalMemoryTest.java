package dev.holdfast.topology.internal.store;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Map.entry;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.tuple;
import static org.assertj.core.api.Assertions.withinPercentage;

import dev.holdfast.serdes.Estimate;
import dev.holdfast.serdes.InputMapping;
import dev.holdfast.serdes.shared.Rejection;
import dev.holdfast.serdes.shared.Routing;
import dev.holdfast.sketches.ReachPlan;
import dev.holdfast.sketches.Release;
import dev.holdfast.sketches.SecondMomentPlan;
import dev.holdfast.sketches.SketchPlan;
import dev.holdfast.sketches.Statistic;
import dev.holdfast.sketches.shared.Randomness;
import dev.holdfast.topology.EventStream;
import dev.holdfast.topology.Metric;
import dev.holdfast.topology.Windowing;
import dev.holdfast.topology.internal.Fixture;
import dev.holdfast.topology.internal.engine.Shard;
import dev.holdfast.topology.internal.memory.Heap;
import dev.holdfast.topology.internal.messages.Progress;
import dev.holdfast.topology.internal.messages.Report;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;

/** What a metric gives up, and in which order, when its budget or the heap runs short. */
class TotalMemoryTest {
  private static final long DAY = Duration.ofDays(1).toMillis();
  private static final SketchPlan DISTINCT = SketchPlan.of(Statistic.distinct(), 0.05);
  private static final Metric GROUPED = Metric.of("m", DISTINCT).withGroupBy(List.of("g"));
  private static final Metric DAILY = GROUPED.withWindowing(Windowing.of(Duration.ofDays(1)));

  private static EventStream stream(int shards, Metric metric) {
    return EventStream.of("t", List.of(metric)).withPartitions(shards);
  }

  /** Users from 0 on visit the group, on every partition in turn. */
  private static void visit(Cluster cluster, int day, String group, int users) {
    for (int user = 0; user < users; user++) {
      cluster.deliver(
          user % cluster.shards.size(),
          day * DAY,
          "{'key': 'u%d', 'labels': {'g': '%s'}}".formatted(user, group));
    }
  }

  private static void erase(Cluster cluster, int day, int from, int to) {
    for (int user = from; user < to; user++) {
      cluster.deliver(
          user % cluster.shards.size(), day * DAY, "{'key': 'u%d', 'op': 'erase'}".formatted(user));
    }
  }

  /** A large group and a small one on each day. It checks the budget as it goes. */
  private static Cluster days(EventStream stream, int days, int users, long budget) {
    Cluster cluster = new Cluster(stream);
    cluster.now += days * DAY;
    for (int day = 0; day < days; day++) {
      visit(cluster, day, "large", users);
      visit(cluster, day, "small", 50);
      cluster.estimates();
      cluster.commit();
      assertThat(bytes(cluster)).isLessThanOrEqualTo(budget);
    }
    return cluster;
  }

  private static long bytes(Cluster cluster) {
    return cluster.shards.stream().mapToLong(shard -> shard.bytes("m")).sum();
  }

  private static List<Estimate> of(Cluster cluster, String group) {
    return cluster.estimates().values().stream()
        .filter(estimate -> estimate.series().group().containsValue(group))
        .toList();
  }

  private static void assertExact(List<Estimate> estimates, int count, double truth) {
    assertThat(estimates)
        .hasSize(count)
        .extracting(Estimate::estimate, Estimate::exact, Estimate::status)
        .containsOnly(tuple(truth, true, Estimate.Status.OK));
  }

  private static void assertCover(List<Estimate> estimates, double truth) {
    assertThat(estimates)
        .isNotEmpty()
        .allSatisfy(found -> assertThat(truth).isBetween(found.low(), found.high()));
  }

  @ParameterizedTest
  @ValueSource(ints = {1, 4})
  void closedWindowsShrinkAndStayExactUntilAnErasureReachesThem(int shards) {
    Cluster cluster = days(stream(shards, DAILY.withTotalMemory(800_000)), 12, 10_000, 800_000);
    cluster.restart();
    assertExact(of(cluster, "large"), 12, 10_000);

    erase(cluster, 11, 0, 10);
    cluster.restart();

    assertExact(of(cluster, "small"), 12, 40);
    assertCover(of(cluster, "large"), 9990);
    assertThat(of(cluster, "large").get(0))
        .extracting(Estimate::exact, Estimate::low, Estimate::high)
        .containsExactly(false, 9990.0, 10_000.0);
    assertThat(of(cluster, "large").get(11).exact()).isTrue();
    erase(cluster, 11, 10, 5000);
    assertCover(of(cluster, "large"), 5000);
    assertThat(of(cluster, "large").get(0).estimate()).isCloseTo(5000, withinPercentage(10));
    erase(cluster, 11, 5000, 10_000);
    assertThat(of(cluster, "large"))
        .allSatisfy(found -> assertThat(found.estimate()).isLessThan(1e-6));
    assertThat(cluster.notices).isEmpty();
  }

  @Test
  void erasuresThatWaitForClosedWindowsAreInTheirLastRelease() {
    Metric brief =
        GROUPED.withWindowing(
            Windowing.of(Duration.ofDays(1))
                .withGraceAndRetention(Duration.ZERO, Duration.ofDays(12)));
    Cluster cluster = days(stream(1, brief), 12, 100, Long.MAX_VALUE);
    Shard shard = cluster.shards.get(0);
    cluster.now += 5 * DAY;
    visit(cluster, 14, "large", 2);
    erase(cluster, 14, 0, 10);

    List<Report> last = new ArrayList<>();
    shard.expire(horizon -> {}, last::add);

    assertThat(last.get(0).releases().values())
        .containsOnly(Release.exactly(90), Release.exactly(40));
  }

  @Test
  void anErasureThatWaitsDoesNotWipeOutALaterEvent() {
    Cluster cluster = days(stream(1, DAILY), 12, 100, Long.MAX_VALUE);
    erase(cluster, 11, 0, 2);

    // As if it had been rerouted under a longer grace.
    cluster.applyUnjudged(0, "{'key': 'u0', 'labels': {'g': 'small'}}");

    assertThat(of(cluster, "small")).extracting(Estimate::estimate).startsWith(49.0, 48.0);
  }

  @Test
  void erasuresAndReturnsStayInOrderWhenTheKeyIndexDoesNotFit() {
    Cluster cluster = new Cluster(stream(1, GROUPED.withTotalMemory(300_000)));
    IntStream.range(0, 100).forEach(group -> visit(cluster, 0, "g" + group, 60));
    for (int user = 0; user < 20; user++) {
      cluster.estimates();
      erase(cluster, 0, user, user + 1);
    }
    erase(cluster, 0, 20, 30);
    visit(cluster, 0, "g0", 25);
    erase(cluster, 0, 0, 5);
    cluster.restart();

    assertExact(of(cluster, "g0"), 1, 50);
    assertExact(of(cluster, "g99"), 1, 30);
    assertThat(bytes(cluster)).isLessThanOrEqualTo(300_000);
  }

  @Test
  void withRoomNothingIsGivenUp() {
    Cluster cluster = days(stream(1, DAILY), 12, 10_000, Long.MAX_VALUE);

    erase(cluster, 11, 0, 10);

    assertThat(bytes(cluster)).isGreaterThan(1_600_000);
    assertExact(of(cluster, "large"), 12, 9990);
    assertThat(cluster.notices).isEmpty();
  }

  @ParameterizedTest
  @ValueSource(ints = {1, 4})
  void theLargestSeriesGiveUpPrecisionFirst(int shards) {
    Cluster cluster = new Cluster(stream(shards, GROUPED.withTotalMemory(400_000)));
    visit(cluster, 0, "small", 1000);
    visit(cluster, 0, "large", 100_000);
    cluster.restart();
    erase(cluster, 0, 0, 100);

    assertThat(bytes(cluster)).isLessThanOrEqualTo(400_000);
    assertExact(of(cluster, "small"), 1, 900);
    assertCover(of(cluster, "large"), 99_900);
    assertThat(of(cluster, "large").get(0).exact()).isFalse();
    assertThat(of(cluster, "large").get(0).estimate()).isCloseTo(99_900, withinPercentage(2));
  }

  @Test
  void theOldestWindowsExpireEarlyOnEveryShardWithANotice() {
    Cluster cluster = days(stream(4, DAILY.withTotalMemory(200_000)), 25, 3000, 200_000);

    List<Estimate> left = of(cluster, "small");

    assertThat(left).hasSizeBetween(3, 20);
    assertExact(left, left.size(), 50);
    assertCover(of(cluster, "large"), 3000);
    assertThat(left.get(left.size() - 1).series().key()).contains("@2026-01-29");
    assertThat(cluster.notices)
        .anyMatch(
            notice ->
                notice.matches(
                    "m has filled its total_memory, so its oldest.*Raise that from 200kB.*"));
  }

  /** Gives each group one key, until a group is refused. Returns how many were taken. */
  private static int fillWithGroups(Cluster cluster, String cause) {
    for (int group = 0; group < 100_000; group++) {
      try {
        visit(cluster, 0, "g" + group, 1);
      } catch (Rejection refused) {
        assertThat(refused).hasMessageContaining(cause);
        return group;
      }
    }
    throw new AssertionError("no group was refused");
  }

  static Stream<Metric> metrics() {
    return Stream.of(
        GROUPED,
        Metric.of("m", SecondMomentPlan.of(0.5)).withGroupBy(List.of("g")),
        Metric.reach("m", "g", ReachPlan.of(0.25)));
  }

  @ParameterizedTest
  @MethodSource("metrics")
  void atLastNewGroupsAreRefused(Metric metric) {
    Cluster cluster = new Cluster(stream(1, metric.withTotalMemory(1_000_000)));

    int taken = fillWithGroups(cluster, "m has filled its total_memory");

    assertThat(bytes(cluster)).isBetween(500_000L, 1_000_000L);
    assertThat(cluster.shards.get(0).series("m")).isEqualTo(taken);
    assertThat(cluster.notices).anyMatch(notice -> notice.contains("new groups are rejected"));
  }

  @Test
  void aGroupThatWasRefusedAndLaterFindsRoomSaysThatItLacksEvents() {
    Cluster cluster = new Cluster(stream(1, GROUPED.withTotalMemory(50_000)));
    int refused = fillWithGroups(cluster, "total_memory");

    cluster.restart(stream(1, GROUPED.withTotalMemory(500_000)));
    visit(cluster, 0, "g" + refused, 1);

    assertExact(of(cluster, "g0"), 1, 1);
    assertThat(of(cluster, "g" + refused).get(0).reason()).contains("its memory");
  }

  @Test
  void aBudgetCanBeAddedLoweredAndRemovedUnderStoredState() {
    Cluster cluster = days(stream(2, DAILY), 8, 10_000, Long.MAX_VALUE);

    for (long budget : new long[] {800_000, 400_000}) {
      cluster.restart(stream(2, DAILY.withTotalMemory(budget)));
      assertThat(of(cluster, "large")).hasSize(8);
      assertThat(bytes(cluster)).isLessThanOrEqualTo(budget);
    }
    cluster.restart(stream(2, DAILY));
    erase(cluster, 7, 0, 10);

    assertExact(of(cluster, "small"), 8, 40);
    assertCover(of(cluster, "large"), 9990);
  }

  @Test
  void aSmallerHeapRestoresTheStateAndSaysWhatItGaveUp() {
    Cluster cluster = days(stream(2, DAILY), 20, 10_000, Long.MAX_VALUE);

    cluster.heapSize = 5_000_000;
    cluster.restart();

    assertThat(bytes(cluster)).isLessThan(Heap.limitOf(cluster.heapSize) * 5 / 4);
    assertExact(of(cluster, "large"), 20, 10_000);
    assertThat(cluster.notices)
        .isNotEmpty()
        .allMatch(
            notice -> notice.matches("m has filled its part of the heap, so its closed.*-Xmx.*"));
  }

  @Test
  void aFormerStandbyRemovesNoGroupThatHasGainedKeysElsewhere() {
    Cluster cluster = new Cluster(stream(1, GROUPED));
    cluster.heapSize = 1_000_000;
    cluster.restart();
    IntStream.range(0, 200).forEach(group -> visit(cluster, 0, "old" + group, 1));
    erase(cluster, 0, 0, 1);
    cluster.estimates();

    cluster.heapSize *= 10;
    cluster.handOverDuring(
        () -> {
          IntStream.range(0, 200).forEach(group -> visit(cluster, 0, "old" + group, 2));
          IntStream.range(0, 900).forEach(group -> visit(cluster, 0, "new" + group, 2));
        });
    assertExact(List.copyOf(cluster.estimates().values()), 1100, 2);

    cluster.restart();
    erase(cluster, 0, 0, 1);
    assertExact(List.copyOf(cluster.estimates().values()), 1100, 1);
  }

  @Test
  void aFormerStandbyShrinksNoWindowWhoseChangesItHasYetToRead() {
    Cluster cluster = new Cluster(stream(1, DAILY));
    cluster.now += 9 * DAY;
    cluster.heapSize = 2_000_000;
    cluster.restart();
    visit(cluster, 0, "z", 10_000);
    cluster.estimates();

    cluster.heapSize *= 10;
    cluster.handOverDuring(
        () -> {
          visit(cluster, 0, "z", 10_010);
          IntStream.range(1, 8).forEach(day -> visit(cluster, day, "a", 10_000));
          cluster.estimates();
        });
    cluster.estimates();
    cluster.restart();
    erase(cluster, 7, 0, 10_010);

    assertThat(of(cluster, "z").get(0).estimate()).isLessThan(1e-6);
  }

  @Test
  void aGroupThatAnotherInstanceHasPublishedGetsItsTombstone() {
    Cluster cluster = new Cluster(stream(1, GROUPED.withMaxGroups(1)));
    visit(cluster, 0, "old", 100);
    cluster.handOverDuring(cluster::estimates);

    erase(cluster, 0, 0, 100);
    visit(cluster, 0, "new", 1);

    assertThat(cluster.answers()).containsExactly(entry("m?g=new", 1.0));
  }

  @Test
  void groupsThatComeAndGoAfterRefusalsLeaveNoCountersBehind() {
    Cluster cluster = new Cluster(stream(1, GROUPED.withMaxGroups(2)));
    visit(cluster, 0, "kept", 2);
    visit(cluster, 0, "first", 1);
    for (int group = 0; group < 8000; group++) {
      String refused = "refused" + group;
      assertThatThrownBy(() -> visit(cluster, 0, refused, 1)).isInstanceOf(Rejection.class);
    }
    cluster.estimates();
    long before = cluster.heap.other().get();

    for (int group = 0; group < 5000; group++) {
      erase(cluster, 0, 0, 1);
      visit(cluster, 0, group % 2 == 0 ? "passing" + group : "refused" + group, 1);
    }

    assertExact(of(cluster, "kept"), 1, 1);
    assertThat(of(cluster, "refused4999").get(0).exact()).isFalse();
    assertThat(cluster.heap.other().get()).isBetween(before, before + 1000);
  }

  /** A table's rows are never late, so more of any window's may be on their way. */
  @Test
  void aTablesWindowThatAnotherShardEndsEarlyIsNotCalledExact() {
    Cluster cluster =
        new Cluster(
            stream(2, DAILY.withTotalMemory(100_000))
                .withInput(InputMapping.json().withTable(true).withKey("id")));
    cluster.now += 25 * DAY;
    Iterator<String> rows = IntStream.iterate(0, id -> id + 1).mapToObj(id -> "r" + id).iterator();
    for (int day = 0; day < 25; day++) {
      // Shard 1 has the first day's one row, and shard 0 all others.
      for (int count = 0; count < (day == 0 ? 1 : 10); ) {
        String row = rows.next();
        if (Routing.home(row, 2) == (day == 0 ? 1 : 0)) {
          cluster.deliver(count % 2, day * DAY, "{'id': '%s', 'g': 'g%d'}".formatted(row, count++));
        }
      }
      cluster.estimates();
    }

    assertThat(cluster.ended)
        .anyMatch(last -> last.series().key().contains("@2026-01-05"))
        .noneMatch(Estimate::exact);
  }

  @Test
  void aSmallHeapBoundsTheRecentKeysAndTheCountsOfDroppedEvents() {
    Cluster cluster = new Cluster(stream(2, GROUPED.withMaxGroups(1)));
    cluster.heapSize = 10_000_000;
    cluster.restart();
    visit(cluster, 0, "only", 20);
    for (int second = 0; second < 20; second++) {
      cluster.estimates();
      erase(cluster, 0, 1000 * second + 20, 1000 * second + 1020);
      for (int group = 0; group < 400; group++) {
        String refused = second + "-" + group;
        assertThatThrownBy(() -> visit(cluster, 0, refused, 1)).isInstanceOf(Rejection.class);
      }
    }

    assertExact(of(cluster, "only"), 1, 20);
    assertThat(cluster.heap.other().get()).isBetween(1L, Heap.limitOf(cluster.heapSize) / 2);
  }

  @Test
  void anEmptyGroupStaysAtZeroUntilItsPlaceIsNeeded() {
    Cluster cluster = new Cluster(stream(1, GROUPED.withMaxGroups(2)));
    visit(cluster, 0, "old", 1);
    visit(cluster, 0, "kept", 2);
    erase(cluster, 0, 0, 1);
    assertThat(cluster.answers()).containsExactly(entry("m?g=kept", 1.0), entry("m?g=old", 0.0));
    long sequence = of(cluster, "old").get(0).sequence();

    visit(cluster, 0, "new", 1);
    cluster.restart();
    assertThat(cluster.answers()).containsExactly(entry("m?g=kept", 1.0), entry("m?g=new", 1.0));
    assertThatThrownBy(() -> visit(cluster, 0, "third", 1)).hasMessageContaining("max_groups");

    erase(cluster, 0, 0, 1);
    cluster.restart();
    visit(cluster, 0, "old", 3);
    assertExact(of(cluster, "old"), 1, 3);
    assertThat(of(cluster, "old").get(0).sequence()).isGreaterThan(sequence);
  }

  @Test
  void aGroupThatLeavesOneShardKeepsWhatTheOtherHolds() {
    Cluster cluster = new Cluster(stream(2, GROUPED.withMaxGroups(1)));
    int other =
        IntStream.range(1, 9)
            .filter(user -> Routing.home("u" + user, 2) != Routing.home("u0", 2))
            .findFirst()
            .orElseThrow();
    visit(cluster, 0, "a", other + 1);
    cluster.estimates();

    erase(cluster, 0, 0, other);
    visit(cluster, 0, "b", 1);

    assertThat(cluster.answers()).containsExactly(entry("m?g=a", 1.0), entry("m?g=b", 1.0));
  }

  @Test
  void aShrunkWindowIsNotOpenedAgainByALongerGrace() {
    Metric daily = DAILY.withTotalMemory(500_000);
    Cluster cluster = days(stream(1, daily), 8, 10_000, 500_000);

    cluster.restart(
        stream(
            1,
            daily.withWindowing(
                Windowing.of(Duration.ofDays(1))
                    .withGraceAndRetention(Duration.ofDays(9), Duration.ofDays(30)))));

    assertThatThrownBy(() -> visit(cluster, 0, "large", 1)).hasMessageContaining("was shrunk");
    assertThat(of(cluster, "large").get(0).exact()).isFalse();
  }

  @Test
  void aPartitionFarAheadWaitsWhileMemoryIsShortButNotForGood() {
    Cluster cluster = new Cluster(stream(2, DAILY.withTotalMemory(100_000)));
    cluster.now += 100 * DAY;
    String key = Routing.home("a", 2) == 0 ? "a" : "b";
    Shard ahead = cluster.shards.get(Routing.home(key, 2));
    String event = "{'key': '" + key + "', 'labels': {'g': 'g'}}";
    cluster.deliver(1 - Routing.home(key, 2), 0, event);
    int day = 0;
    for (; !ahead.shouldWait(true, cluster.now); day++) {
      cluster.deliver(Routing.home(key, 2), day * DAY, event);
      cluster.estimates();
    }

    assertThat(day).isGreaterThan(10);
    assertThat(cluster.notices).isEmpty();
    assertThat(ahead.shouldWait(true, cluster.now + 59_000)).isTrue();
    assertThat(ahead.shouldWait(true, cluster.now + 61_000)).isFalse();
  }

  @Test
  void manySeriesAreHeldBackInABacklogOnlyWhileTheirEstimatesArePartial() {
    Cluster cluster = new Cluster(stream(1, GROUPED));
    Shard shard = cluster.shards.get(0);
    List<Integer> released = new ArrayList<>();
    for (boolean isFarBehind : List.of(false, false, true, true, false)) {
      IntStream.range(0, 1500).forEach(group -> visit(cluster, 0, "g" + group, 1));
      shard.onBacklog(isFarBehind, cluster.now, Duration.ofSeconds(1), cluster.now);
      List<Report> reports = new ArrayList<>();
      shard.releaseInBacklog(reports::add);
      released.add(reports.stream().mapToInt(report -> report.releases().size()).sum());
    }

    assertThat(released).containsExactly(1500, 1500, 1500, 0, 1500);
  }

  /** Closed and shrunk series, a group whose leaving is not yet reported, and an early expiry. */
  @Test
  void storedStateOpens() {
    EventStream stream =
        EventStream.of(
                "t",
                List.of(
                    DAILY.withTotalMemory(150_000).withMaxGroups(3),
                    Metric.of("sum", SketchPlan.ofMemory(Statistic.sum(), 1_000_000))
                        .withWindowing(Windowing.of(Duration.ofDays(1)))
                        .withTotalMemory(150_000),
                    Metric.of("noisy", SketchPlan.ofMemory(Statistic.distinct(), 1_000_000))
                        .withTotalMemory(55_000)))
            .withPartitions(1);
    List<byte[]> shard =
        Fixture.read("v6-shard", () -> squeezed(stream).changelogs.get(0).recording());
    List<byte[]> combiner =
        Fixture.read("v4-combiner", () -> squeezed(stream).combinerLog.recording());
    Cluster cluster = new Cluster(stream);
    cluster.now += 30 * DAY;
    cluster.changelogs.get(0).records.putAll(Changelog.of(shard).records);
    cluster.combinerLog.records.putAll(Changelog.of(combiner).records);
    cluster.start(stream);
    cluster.republish();

    assertThat(of(cluster, "gone")).isEmpty();
    assertExact(of(cluster, "new"), 1, 1);
    List<Estimate> large = of(cluster, "large");
    assertThat(large).hasSizeBetween(5, 29);
    assertCover(large, 9999);
    assertCover(List.of(cluster.estimates().get("noisy")), 10_000);
    assertThat(cluster.estimates().get("noisy").exact()).isFalse();
    erase(cluster, 29, 0, 5000);
    assertCover(
        cluster.estimates().values().stream()
            .filter(found -> found.series().metric().equals("sum"))
            .toList(),
        5000);
    erase(cluster, 29, 5000, 10_000);
    assertThat(of(cluster, "large")).hasSameSizeAs(large).allMatch(found -> found.low() == 0);
    assertThat(of(cluster, "large").get(0).estimate()).isLessThan(1e-6);
    // The header's id is empty. Damaging every record would take minutes.
    List<byte[]> newFormats = new ArrayList<>();
    for (String id : List.of("", "[^!]*!closed", "m!left")) {
      int at =
          IntStream.iterate(0, key -> key < shard.size(), key -> key + 2)
              .filter(key -> new String(shard.get(key), UTF_8).matches(id + "\0{4}"))
              .findFirst()
              .orElseThrow();
      newFormats.addAll(shard.subList(at, at + 2));
    }
    Changelog.assertRefusesDamage(newFormats, () -> Shards.of(stream, 0, Randomness.seeded(1), 0));
  }

  private static Cluster squeezed(EventStream stream) {
    Cluster cluster = days(stream, 30, 10_000, Long.MAX_VALUE);
    visit(cluster, 29, "gone", 1);
    erase(cluster, 29, 0, 1);
    cluster.estimates();
    visit(cluster, 29, "new", 1);
    cluster.commit();
    return cluster;
  }

  @Test
  void aStoredReportOpens() {
    Release bounded = new Release(5, 1, 2, false, Release.Budget.INTACT, 4, 6);
    Report report =
        new Report(
            "m",
            0,
            1,
            true,
            2,
            null,
            List.of("m?g=gone"),
            Map.of("m?g=a", bounded),
            Map.of(),
            Progress.START,
            Map.of(),
            null,
            Map.of(),
            false);

    byte[] stored = Fixture.read("v4-report", () -> List.of(report.toBytes())).get(0);

    assertThat(Report.fromBytes(stored)).isEqualTo(report);
    Fixture.assertRefusesDamage(stored, Report::fromBytes);
  }
}
