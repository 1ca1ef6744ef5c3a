package dev.holdfast.topology.internal.store;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.entry;
import static org.assertj.core.api.Assertions.within;
import static org.assertj.core.api.Assertions.withinPercentage;

import dev.holdfast.serdes.Estimate;
import dev.holdfast.serdes.Filter;
import dev.holdfast.serdes.shared.Routing;
import dev.holdfast.sketches.Release;
import dev.holdfast.sketches.SketchPlan;
import dev.holdfast.sketches.Statistic;
import dev.holdfast.sketches.TopPlan;
import dev.holdfast.topology.EventStream;
import dev.holdfast.topology.Metric;
import dev.holdfast.topology.Windowing;
import dev.holdfast.topology.internal.Fixture;
import dev.holdfast.topology.internal.engine.Combiner;
import dev.holdfast.topology.internal.messages.Report;
import java.math.BigDecimal;
import java.math.RoundingMode;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.TreeMap;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/** Averages, quantiles, ratios, counts of groups and top keys, over several shards and restarts. */
class DerivedTest {
  private static final long DAY = Duration.ofDays(1).toMillis();
  private static final SketchPlan SMALL_SUM = SketchPlan.ofMemory(Statistic.sum(), 200_000);
  private static final Metric BY_GROUP = Metric.count("n").withGroupBy(List.of("g"));
  private static final Metric ALL = Metric.count("all");

  private static EventStream streamOf(Metric... metrics) {
    return EventStream.of("t", List.of(metrics)).withPartitions(2).withRejectionByMetric(true);
  }

  private static void send(Cluster cluster, String op, String key, String group, double amount) {
    send(cluster, op, key, group, amount, 0);
  }

  private static void send(
      Cluster cluster, String op, String key, String group, double amount, long millis) {
    cluster.deliver(
        Routing.home(key, 2),
        millis,
        "{'op':'%s','key':'%s','delta':%s,'labels':{'g':'%s'}}".formatted(op, key, amount, group));
  }

  private static void erase(Cluster cluster, String key) {
    send(cluster, "erase", key, "", 0);
  }

  private static Map<String, Estimate> of(Cluster cluster, String metric) {
    Map<String, Estimate> found = new TreeMap<>(cluster.estimates());
    found.values().removeIf(estimate -> !estimate.series().metric().equals(metric));
    return found;
  }

  @Test
  void anAverageTakesNegativeAmountsAndEndsWithItsLastEvent() {
    Cluster cluster = new Cluster(streamOf(Metric.average("avg").withGroupBy(List.of("g"))));
    send(cluster, "inc", "a", "x", 10);
    send(cluster, "inc", "a", "x", 0);
    send(cluster, "inc", "b", "x", -16);
    send(cluster, "inc", "c", "y", 3);
    assertThat(cluster.answers()).containsExactly(entry("avg?g=x", -2.0), entry("avg?g=y", 3.0));

    cluster.restart();
    send(cluster, "set", "a", "x", 20);
    erase(cluster, "c");
    assertThat(cluster.answers()).containsExactly(entry("avg?g=x", 2.0));
  }

  @Test
  void everyQuantileIsWithinOnePercentOfTheTrueOneAsRowsChangeAndLeave() {
    List<Double> shares = List.of(0.0, 0.1, 0.25, 0.5, 0.9, 0.99, 1.0);
    Cluster cluster = new Cluster(streamOf(Metric.quantile("q", shares)));
    SplittableRandom random = new SplittableRandom(1);
    Map<String, Double> rows = new HashMap<>();
    for (int round = 0; round < 30; round++) {
      for (int i = 0; i < 1 + round * 3; i++) {
        String key = "k" + random.nextInt(200);
        double amount = (random.nextInt(4) - 1) * Math.pow(10, random.nextDouble(-9, 30));
        boolean isDeleted = round > 0 && random.nextInt(5) == 0;
        send(cluster, isDeleted ? "reset" : "set", key, "", isDeleted ? 0 : amount);
        rows.compute(key, (same, old) -> isDeleted ? null : amount);
      }
      List<Double> sorted = rows.values().stream().sorted().toList();
      Map<String, Estimate> answers = cluster.estimates();
      assertThat(answers).hasSameSizeAs(shares);
      for (Estimate answer : answers.values()) {
        BigDecimal rank =
            new BigDecimal(answer.series().group().get("quantile"))
                .multiply(BigDecimal.valueOf(sorted.size()));
        double truth =
            sorted.get(Math.max(0, rank.setScale(0, RoundingMode.CEILING).intValue() - 1));
        assertThat(answer.estimate()).isCloseTo(truth, withinPercentage(1));
        assertThat(truth).isBetween(answer.low(), answer.high());
        assertThat(answer.exact()).isEqualTo(truth == 0);
      }
      cluster.restart();
    }
  }

  @Test
  void aSetThatOvertakesAnIncrementWipesItOutOfAnotherBucket() {
    Cluster cluster =
        new Cluster(streamOf(Metric.quantile("q", List.of(1.0)).withGroupBy(List.of("g"))));
    cluster.deliver(0, 20, "{'op':'set','key':'a','delta':0,'labels':{'g':'x'}}");
    cluster.deliver(1, 10, "{'key':'a','delta':500,'labels':{'g':'x'}}");

    assertThat(cluster.answers()).containsExactly(entry("q?g=x&quantile=1", 0.0));
  }

  @Test
  void maxGroupsCountsGroupsAndNotTheirBuckets() {
    Cluster cluster =
        new Cluster(
            streamOf(
                Metric.quantile("q", List.of(0.5)).withGroupBy(List.of("g")).withMaxGroups(2),
                ALL));
    IntStream.range(1, 300)
        .forEach(amount -> send(cluster, "inc", "a", amount % 2 == 0 ? "x" : "y", amount));
    send(cluster, "inc", "a", "z", 7);
    send(cluster, "inc", keyOnShard(1 - Routing.home("a", 2)), "z", 1000);

    Map<String, Estimate> answers = of(cluster, "q");
    assertThat(answers.get("q?g=x&quantile=0.5").estimate()).isCloseTo(150, withinPercentage(1));
    assertThat(answers.get("q?g=x&quantile=0.5").status()).isEqualTo(Estimate.Status.OK);
    // No shard has the bucket of the refused event, and its group must still say so.
    assertThat(answers.get("q?g=z&quantile=0.5").status()).isEqualTo(Estimate.Status.DEGRADED);
  }

  private static String keyOnShard(int shard) {
    return IntStream.range(0, 100)
        .mapToObj(i -> "k" + i)
        .filter(key -> Routing.home(key, 2) == shard)
        .findFirst()
        .orElseThrow();
  }

  /** The estimates themselves are off, so an interval of no width would fail. */
  @Test
  void intervalsCoverOnceTheCountsAreSampled() {
    Metric half = Metric.count("half", SMALL_SUM).withFilter(Filter.all().equalTo("g", "x"));
    Metric whole = Metric.count("whole", SMALL_SUM);
    Cluster cluster =
        new Cluster(
            streamOf(
                half,
                whole,
                Metric.ratio("share", half, whole),
                Metric.average("avg", SketchPlan.ofMemory(Statistic.sum(), 400_000)),
                Metric.quantile("q", List.of(0.5), SMALL_SUM)));
    int keys = 120_000;
    IntStream.range(0, keys)
        .forEach(
            key ->
                send(cluster, "inc", "k" + key, key % 2 == 0 ? "x" : "y", key % 2 == 0 ? 10 : 20));
    int tens = keys / 2;
    for (int round = 1; round <= 4; round++) {
      for (int i = 0; i < 500; i++) {
        erase(cluster, "k" + 2 * --tens);
      }
      double count = tens + keys / 2.0;
      Map<String, Estimate> answers = cluster.estimates();
      Map.of("share", tens / count, "avg", 20 - 10 * tens / count, "q?quantile=0.5", 20.0)
          .forEach(
              (series, truth) -> {
                assertThat(truth)
                    .as(series)
                    .isBetween(answers.get(series).low(), answers.get(series).high());
                assertThat(answers.get(series).exact()).isFalse();
                assertThat(answers.get(series).estimate()).isNotEqualTo(truth);
              });
      assertThat(answers.get("share").high() - answers.get("share").low()).isLessThan(0.02);
      // At first the counts cannot tell which side the median is on.
      assertThat(answers.get("q?quantile=0.5").low())
          .isCloseTo(
              round == 1 ? 10 : round == 4 ? 20 : 15, within(round == 1 || round == 4 ? 0.5 : 5.5));
    }
  }

  @Test
  void aRatioFollowsItsDenominatorAndHasNoSeriesWhereThatIsZero() {
    Metric large =
        Metric.count("large")
            .withGroupBy(List.of("g"))
            .withFilter(Filter.all().atLeast("delta", 10));
    Cluster cluster =
        new Cluster(
            streamOf(
                BY_GROUP,
                ALL,
                large,
                Metric.ratio("share", BY_GROUP, ALL),
                Metric.ratio("rate", large, BY_GROUP)));
    send(cluster, "inc", "a", "x", 10);
    send(cluster, "inc", "b", "y", 1);
    assertThat(cluster.answers())
        .contains(entry("share?g=x", 0.5), entry("rate?g=x", 1.0), entry("rate?g=y", 0.0));
    long sequence = cluster.estimates().get("rate?g=x").sequence();

    cluster.restart();
    erase(cluster, "b");
    assertThat(cluster.answers())
        .contains(entry("share?g=x", 1.0), entry("share?g=y", 0.0))
        .doesNotContainKey("rate?g=y");
    assertThat(cluster.estimates().get("rate?g=x").sequence()).isEqualTo(sequence);

    erase(cluster, "a");
    assertThat(of(cluster, "share")).isEmpty();
    send(cluster, "inc", "c", "x", 10);
    assertThat(cluster.estimates().get("rate?g=x").sequence()).isGreaterThan(sequence);
  }

  @Test
  void aDayIsMatchedWithItsMonthAndAnExpiredNumeratorIsNotZero() {
    Windowing day = Windowing.of(Duration.ofDays(1));
    Metric daily = Metric.count("daily").withWindowing(day);
    Metric brief =
        Metric.count("brief")
            .withWindowing(day.withGraceAndRetention(Duration.ZERO, Duration.ZERO));
    Metric monthly = Metric.count("monthly").withWindowing(Windowing.ofMonths(1));
    Cluster cluster =
        new Cluster(
            streamOf(
                daily,
                brief,
                monthly,
                Metric.ratio("share", daily, monthly),
                Metric.ratio("one", brief, daily)));
    for (int days = 0; days < 4; days++) {
      cluster.now = Cluster.NOW + days * DAY;
      for (int i = 0; i < 4; i++) {
        send(cluster, "inc", keyOnShard(i % 2), "", 1, days * DAY);
      }
      cluster.estimates();
    }

    assertThat(of(cluster, "share").values())
        .extracting(Estimate::estimate)
        .containsExactly(0.25, 0.25, 0.25, 0.25);
    assertThat(of(cluster, "share").values()).noneMatch(Estimate::isFinal);
    assertThat(of(cluster, "one").values()).extracting(Estimate::estimate).containsExactly(1.0);
    assertThat(cluster.ended.stream().filter(last -> last.series().metric().equals("one")))
        .extracting(Estimate::estimate)
        .containsExactly(1.0, 1.0, 1.0);
  }

  @Test
  void aRefusedGroupPutsEverythingThatIsDerivedFromItInDoubt() {
    Metric capped = BY_GROUP.withMaxGroups(1);
    Metric groups = Metric.groups("groups", capped, 1);
    Metric free = Metric.count("free").withGroupBy(List.of("g"));
    Cluster cluster =
        new Cluster(
            streamOf(
                capped,
                free,
                ALL,
                groups,
                Metric.ratio("each", ALL, groups),
                Metric.ratio("kept", capped, free)));
    assertThat(cluster.answers()).containsEntry("groups", 0.0);
    send(cluster, "inc", "a", "x", 1);
    assertThat(cluster.answers()).contains(entry("groups", 1.0), entry("each", 1.0));

    send(cluster, "inc", "a", "y", 1);
    Map<String, Estimate> answers = cluster.estimates();
    assertThat(List.of("groups", "each", "kept?g=y"))
        .allMatch(series -> answers.get(series).status() == Estimate.Status.DEGRADED);
    assertThat(answers.get("groups").reason()).contains("max_groups");
    assertThat(answers.get("kept?g=x").exact()).isTrue();
  }

  @Test
  void aGroupThatSamplesCountsAsPossibleWhileItsIntervalSpansTheMinimum() {
    Metric sampled = Metric.count("n", SMALL_SUM).withGroupBy(List.of("g"));
    Cluster cluster = new Cluster(streamOf(sampled, Metric.groups("groups", sampled, 39_000)));
    IntStream.range(0, 40_000).forEach(key -> send(cluster, "inc", "k" + key, "x", 1));
    assertThat(cluster.answers()).containsEntry("groups", 1.0);
    IntStream.range(0, 1000).forEach(key -> erase(cluster, "k" + key));

    assertThat(cluster.estimates().get("groups"))
        .extracting(Estimate::low, Estimate::high, Estimate::exact)
        .containsExactly(0.0, 1.0, false);
  }

  @Test
  void theListIsTheTopOfAllShardsAndAnErasedKeyLeavesItAndTheChangelogs() {
    Cluster cluster = new Cluster(streamOf(Metric.of("top", TopPlan.of(3))));
    IntStream.rangeClosed(1, 20).forEach(key -> send(cluster, "inc", "user&" + key, "", key));
    assertThat(cluster.answers())
        .containsOnly(
            entry("top?key=user%2620", 20.0),
            entry("top?key=user%2619", 19.0),
            entry("top?key=user%2618", 18.0));

    cluster.restart(streamOf(Metric.of("top", TopPlan.of(2))));
    assertThat(stored(cluster)).contains("user&20");
    erase(cluster, "user&20");
    assertThat(cluster.answers())
        .containsOnly(entry("top?key=user%2619", 19.0), entry("top?key=user%2618", 18.0));
    cluster.purge();
    assertThat(stored(cluster)).doesNotContain("user&20", "user%2620").contains("user&19");
  }

  @Test
  void aKeyLeavesTheListWhenItsEmptyGroupMakesRoomBeforeARelease() {
    Cluster cluster =
        new Cluster(
            streamOf(Metric.of("top", TopPlan.of(3)).withGroupBy(List.of("g")).withMaxGroups(1)));
    send(cluster, "inc", keyOnShard(0), "x", 5);
    send(cluster, "inc", keyOnShard(1), "x", 7);
    cluster.estimates();

    erase(cluster, keyOnShard(0));
    send(cluster, "inc", keyOnShard(0), "y", 1);
    assertThat(cluster.answers())
        .containsOnlyKeys("top?g=x&key=" + keyOnShard(1), "top?g=y&key=" + keyOnShard(0));
  }

  /**
   * The sum holds one key and is cheap to sweep. The count also holds those of 0, and would wait.
   */
  @Test
  void aSlidingAveragesSumAndCountExpireTogether() {
    long span = Duration.ofMinutes(5).toMillis();
    Cluster cluster =
        new Cluster(
            streamOf(Metric.average("avg").withSliding(Duration.ofMillis(span))).withPartitions(1));
    cluster.now += 2 * span;
    cluster.deliver(0, 0, "{'key':'old','delta':7}");
    IntStream.range(0, 9999)
        .forEach(key -> cluster.deliver(0, span - 1, "{'key':'k" + key + "','delta':0}"));
    cluster.shards.get(0).sweepAll();
    cluster.estimates();

    cluster.deliver(0, span, "{'key':'new','delta':10000}");
    cluster.shards.get(0).sweepAll();
    assertThat(cluster.answers()).containsExactly(entry("avg", 1.0));
  }

  private static String stored(Cluster cluster) {
    return Stream.concat(cluster.changelogs.stream(), Stream.of(cluster.combinerLog))
        .flatMap(log -> log.recording().stream())
        .map(bytes -> new String(bytes, UTF_8))
        .collect(joining());
  }

  @Test
  void aKeyIsNotExactWhileAnotherShardMayHideAHeavierOne() {
    Cluster cluster = new Cluster(streamOf(Metric.of("top", TopPlan.of(5).withMemory(40_000))));
    send(cluster, "inc", keyOnShard(0), "", 5);
    send(cluster, "inc", keyOnShard(1), "", 1e6);
    IntStream.range(0, 5000)
        .mapToObj(key -> "light" + key)
        .filter(key -> Routing.home(key, 2) == 1)
        .forEach(key -> send(cluster, "inc", key, "", 10));

    Map<String, Object> answers = cluster.answers();
    assertThat(answers).hasSize(2).containsEntry("top?key=" + keyOnShard(1), 1e6);
    assertThat(answers.get("top?key=" + keyOnShard(0))).asString().contains("may be heavier");
    assertThat(cluster.notices).singleElement().asString().contains("top lists fewer than k keys");
  }

  @Test
  void underABudgetManyListsShrinkAndStillCoverTheirHeavyKeys() {
    Cluster cluster =
        new Cluster(
            streamOf(
                Metric.of("top", TopPlan.of(1))
                    .withGroupBy(List.of("g"))
                    .withTotalMemory(1_000_000)));
    for (int key = 0; key < 40_000; key++) {
      send(cluster, "inc", key % 100 < 10 ? "heavy" : "k" + key, "g" + key % 10, 1);
    }

    assertThat(cluster.estimates().values())
        .hasSize(10)
        .allMatch(
            top ->
                top.series().group().get("key").equals("heavy")
                    && top.low() <= 400
                    && 400 <= top.high()
                    && top.status() == Estimate.Status.OK);
    assertThat(cluster.shards.stream().mapToLong(shard -> shard.bytes("top")).sum())
        .isBetween(500_000L, 1_000_000L);
  }

  @Test
  void aDerivedMetricIsAddedWithItsPastAndRemovedWithTombstones() {
    Cluster cluster = new Cluster(streamOf(BY_GROUP, ALL));
    send(cluster, "inc", "a", "x", 4);
    cluster.estimates();
    Metric groups = Metric.groups("groups", BY_GROUP, 1);

    cluster.restart(streamOf(BY_GROUP, ALL, groups, Metric.ratio("m", BY_GROUP, groups)));
    assertThat(cluster.answers()).contains(entry("groups", 1.0), entry("m?g=x", 1.0));

    cluster.restart(streamOf(BY_GROUP, ALL, Metric.of("m", SMALL_SUM).withGroupBy(List.of("g"))));
    send(cluster, "inc", "a", "x", 4);
    assertThat(cluster.answers())
        .containsOnly(entry("all", 2.0), entry("n?g=x", 2.0), entry("m?g=x", 4.0));

    cluster.restart(streamOf(BY_GROUP, ALL, Metric.ratio("m", BY_GROUP, ALL)));
    assertThat(cluster.answers()).containsEntry("m?g=x", 1.0);
  }

  @Test
  void aSumThatBecomesAnAverageKeepsItsSeriesOnTheTopic() {
    Cluster cluster = new Cluster(streamOf(Metric.of("m", SMALL_SUM)));
    send(cluster, "inc", "a", "x", 4);
    cluster.estimates();

    cluster.restart(streamOf(Metric.average("m").withStart(Metric.Start.EARLIEST)));
    send(cluster, "inc", "a", "x", 4);
    send(cluster, "inc", "b", "x", 8);
    cluster.exchangeStandings();
    cluster.catchUp();
    assertThat(cluster.answers()).containsExactly(entry("m", 6.0));
  }

  @Test
  void theCombinerKnowsWhenItHasOnlyPartOfAShardsMoment() {
    EventStream stream = streamOf(BY_GROUP, ALL, Metric.ratio("share", BY_GROUP, ALL));
    Combiner combiner = new Combiner(List.of(stream));
    List<Boolean> between = new ArrayList<>();
    new Cluster(stream)
        .shards
        .get(0)
        .release(
            report -> {
              combiner.accept(Report.fromBytes(report.toBytes()));
              between.add(combiner.isBetweenReports());
            });

    assertThat(between).containsExactly(true, false);
  }

  private static EventStream ofFixtures() {
    return streamOf(
        Metric.of("top", TopPlan.of(1)),
        Metric.average("avg"),
        Metric.quantile("q", List.of(0.0, 1.0)),
        Metric.count("recent")
            .withSliding(Duration.ofMinutes(5))
            .withFilter(
                Filter.all()
                    .anyOf(
                        List.of(
                            Filter.all().startsWith("g", List.of("x")), Filter.all().isNull("g")))),
        ALL,
        Metric.ratio("one", ALL, ALL));
  }

  private static Cluster beforeFixtures() {
    Cluster cluster = new Cluster(ofFixtures());
    send(cluster, "inc", "a", "x", 100);
    send(cluster, "inc", "b", "x", 20);
    send(cluster, "inc", "c", "x", -3);
    cluster.estimates();
    cluster.commit();
    return cluster;
  }

  @Test
  void storedPartsPanesListsAndFamiliesOpen() {
    Cluster cluster = new Cluster(ofFixtures());
    for (int shard = 0; shard < 2; shard++) {
      int number = shard;
      cluster
          .changelogs
          .get(shard)
          .records
          .putAll(
              Changelog.of(
                      Fixture.read(
                          "v7-derived-shard-" + shard,
                          () -> beforeFixtures().changelogs.get(number).recording()))
                  .records);
    }
    List<byte[]> combiner =
        Fixture.read("v5-combiner", () -> beforeFixtures().combinerLog.recording());
    cluster.combinerLog.records.putAll(Changelog.of(combiner).records);
    cluster.start(ofFixtures());
    cluster.republish();
    assertThat(cluster.answers())
        .contains(
            entry("top?key=a", 100.0), entry("avg", 39.0), entry("recent", 3.0), entry("one", 1.0));
    assertThat(cluster.estimates().get("avg").sequence()).isEqualTo(2);

    erase(cluster, "a");
    assertThat(cluster.answers())
        .contains(entry("top?key=b", 20.0), entry("avg", 8.5), entry("recent", 2.0))
        .doesNotContainKey("top?key=a");
    assertThat(cluster.estimates().get("q?quantile=0").estimate())
        .isCloseTo(-3, withinPercentage(1));
    assertThat(cluster.estimates().get("q?quantile=1").estimate())
        .isCloseTo(20, withinPercentage(1));
    Changelog.assertRefusesDamage(combiner, () -> new Combiner(List.of(ofFixtures())));
  }

  @Test
  void aStoredReportHasItsList() {
    List<byte[]> stored =
        Fixture.read(
            "v6-report",
            () -> {
              Cluster cluster = beforeFixtures();
              cluster.restart();
              List<byte[]> reports = new ArrayList<>();
              cluster
                  .shards
                  .get(Routing.home("a", 2))
                  .release(report -> reports.add(report.toBytes()));
              return reports.subList(0, 1);
            });

    assertThat(Report.fromBytes(stored.get(0)).lists())
        .isEqualTo(Map.of("top?=list", Map.of("a", Release.exactly(100))));
    assertThat(Report.fromBytes(stored.get(0)).hasMore()).isTrue();
    Fixture.assertRefusesDamage(stored.get(0), Report::fromBytes);
  }
}
