package dev.holdfast.topology.internal.store;

import static org.assertj.core.api.Assertions.assertThat;

import dev.holdfast.serdes.Estimate;
import dev.holdfast.serdes.Series;
import dev.holdfast.serdes.shared.Routing;
import dev.holdfast.sketches.Privacy;
import dev.holdfast.sketches.PrivateDistinctPlan;
import dev.holdfast.sketches.ReachPlan;
import dev.holdfast.sketches.Release;
import dev.holdfast.sketches.SketchPlan;
import dev.holdfast.sketches.Statistic;
import dev.holdfast.sketches.shared.Randomness;
import dev.holdfast.topology.EventStream;
import dev.holdfast.topology.Metric;
import dev.holdfast.topology.Windowing;
import dev.holdfast.topology.internal.Fixture;
import dev.holdfast.topology.internal.engine.Combiner;
import dev.holdfast.topology.internal.engine.ReachReplies;
import dev.holdfast.topology.internal.messages.Dropped;
import dev.holdfast.topology.internal.messages.Progress;
import dev.holdfast.topology.internal.messages.ReachReply;
import dev.holdfast.topology.internal.messages.Report;
import dev.holdfast.topology.internal.messages.Rerouted;
import dev.holdfast.topology.internal.messages.ShardMessage.Horizon;
import dev.holdfast.topology.internal.messages.ShardMessage.ReachQuery;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/** What an answer lacks is worked out over all shards, and outlives a restart. */
class CoverageTest {
  private static final String DECEMBER = "@2025-12-01T00:00:00Z/2026-01-01T00:00:00Z";
  private static final String JANUARY = "@2026-01-01T00:00:00Z/2026-02-01T00:00:00Z";
  private static final String FEBRUARY = "@2026-02-01T00:00:00Z/2026-03-01T00:00:00Z";
  private static final Duration SECOND = Duration.ofSeconds(1);

  private static Metric distinct(String name) {
    return Metric.of(name, SketchPlan.of(Statistic.distinct(), 0.05));
  }

  private static Metric monthly(String name, int graceDays) {
    return distinct(name)
        .withWindowing(
            Windowing.ofMonths(1)
                .withGraceAndRetention(Duration.ofDays(graceDays), Duration.ofDays(400)));
  }

  private static EventStream stream(Metric... metrics) {
    return EventStream.of("t", List.of(metrics)).withPartitions(2).withRejectionByMetric(true);
  }

  /** A key that belongs to this shard. */
  private static String keyOn(int shard, int number) {
    return Stream.iterate(0, i -> i + 1)
        .map(i -> number + "-" + i)
        .filter(key -> Routing.home(key, 2) == shard)
        .findFirst()
        .orElseThrow();
  }

  private static void send(Cluster cluster, int shard, int number, String fields) {
    cluster.deliver(
        shard, cluster.now - Cluster.NOW, "{'key':'" + keyOn(shard, number) + "'" + fields + "}");
  }

  @Test
  void aGroupThatOneShardRefusedIsNotExactEvenOnceTheCapIsRaised() {
    Metric grouped = distinct("by").withGroupBy(List.of("g"));
    Cluster cluster = new Cluster(stream(grouped.withMaxGroups(2)));
    send(cluster, 0, 1, ",'labels':{'g':'a'}");
    send(cluster, 0, 2, ",'labels':{'g':'b'}");
    send(cluster, 0, 3, ",'labels':{'g':'c'}");
    cluster.restart();
    send(cluster, 1, 4, ",'labels':{'g':'c'}");
    assertThat(cluster.answers()).containsEntry("by?g=a", 1.0);
    assertThat(cluster.answers().get("by?g=c"))
        .asString()
        .contains("Over 1 in 1,000", "max_groups");

    cluster.restart(stream(grouped));
    send(cluster, 0, 5, ",'labels':{'g':'c'}");
    assertThat(cluster.estimates().get("by?g=c"))
        .extracting(Estimate::estimate, Estimate::status)
        .containsExactly(2.0, Estimate.Status.DEGRADED);
  }

  @Test
  void theShareOfDroppedEventsIsOfAllShardsAndSurvivesARestart() {
    Cluster cluster = new Cluster(stream(monthly("n", 1)));
    IntStream.range(0, 1200).forEach(i -> send(cluster, i % 2, i, ",'time':'2025-12-20'"));
    IntStream.range(0, 2).forEach(i -> send(cluster, 0, i, ""));
    cluster.estimates();
    cluster.restart();
    send(cluster, 0, 1, ",'time':'2025-12-20'");
    assertThat(cluster.estimates().get("n" + DECEMBER))
        .extracting(Estimate::exact, Estimate::status)
        .containsExactly(false, Estimate.Status.OK);
  }

  @Test
  void aWindowThatBeganBeforeItsMetricIsPartial() {
    Cluster cluster = new Cluster(stream(monthly("old", 1)));
    send(cluster, 0, 1, "");
    EventStream both = stream(monthly("old", 1), monthly("new", 1));
    cluster.restart(both);
    cluster.restart(both);
    send(cluster, 1, 2, "");
    cluster.now += Duration.ofDays(30).toMillis();
    send(cluster, 1, 3, "");
    assertThat(cluster.answers())
        .containsEntry("old" + JANUARY, 2.0)
        .containsEntry("new" + FEBRUARY, 1.0);
    assertThat(cluster.estimates().get("new" + JANUARY).status())
        .isEqualTo(Estimate.Status.PARTIAL);
    assertThat(cluster.answers().get("new" + JANUARY)).asString().contains("began before");
  }

  @Test
  void soIsARollingCountUntilItHasRunForItsPeriod() {
    Cluster cluster = new Cluster(stream(distinct("old")));
    send(cluster, 0, 1, "");
    cluster.restart(stream(distinct("online").withExpireAfter(Duration.ofMinutes(30))));
    cluster.shards.forEach(shard -> shard.onBacklog(false, cluster.now, SECOND, cluster.now));
    assertThat(cluster.answers().get("online")).asString().contains("less than expire_after ago");
    cluster.now += Duration.ofMinutes(30).toMillis();
    cluster.shards.forEach(shard -> shard.onBacklog(false, cluster.now, SECOND, cluster.now));
    assertThat(cluster.answers()).containsEntry("online", 0.0);
  }

  @Test
  void whatIsReleasedInABacklogIsReleasedAgainAfterIt() {
    Cluster cluster = new Cluster(stream(distinct("by").withGroupBy(List.of("g"))));
    send(cluster, 0, 1, ",'labels':{'g':'before'}");
    cluster.estimates();
    cluster.shards.get(1).onBacklog(true, 0, SECOND, cluster.now);
    send(cluster, 0, 2, ",'labels':{'g':'during'}");
    assertThat(cluster.answers().get("by?g=during")).asString().contains("far behind");
    cluster.restart();
    assertThat(cluster.answers()).isEqualTo(Map.of("by?g=before", 1.0, "by?g=during", 1.0));
    assertThat(cluster.estimates().get("by?g=before").sequence()).isEqualTo(1);
  }

  @Test
  void aWindowIsFinalOnceEveryPartitionHasPassedItAndUntilTheGraceIsRaised() {
    Cluster cluster = new Cluster(stream(monthly("n", 1)));
    send(cluster, 0, 1, ",'time':'2025-12-20'");
    send(cluster, 0, 2, "");
    for (int tick = 0; tick < 10; tick++) {
      cluster.now += 1000;
      // The second partition has records that it cannot read yet.
      cluster.shards.get(1).onTick(cluster.now, Cluster.NOW);
      assertThat(cluster.estimates().values()).noneMatch(Estimate::isFinal);
    }
    cluster.shards.get(1).onTick(cluster.now, cluster.now);
    assertThat(cluster.estimates().get("n" + DECEMBER).isFinal()).isTrue();
    assertThat(cluster.estimates().get("n" + JANUARY).isFinal()).isFalse();
    cluster.restart(stream(monthly("n", 100)));
    assertThat(cluster.estimates().values()).noneMatch(Estimate::isFinal);
  }

  @Test
  void aReachAnswerSaysWhatItsSegmentsLack() {
    Metric reach = Metric.reach("r", "g", ReachPlan.of(0.25)).withMaxGroups(1);
    Cluster cluster = new Cluster(stream(reach));
    send(cluster, 0, 1, ",'labels':{'g':'a'}");
    send(cluster, 0, 2, ",'labels':{'g':'b'}");
    for (List<String> segments : List.of(List.of("a"), List.of("a", "b"))) {
      List<ReachReply> replies = new ArrayList<>();
      ReachQuery query = new ReachQuery(1, "r", Long.MAX_VALUE, segments);
      cluster.shards.forEach(
          shard ->
              shard.answer(
                  query, cluster.now, reply -> replies.add(ReachReply.fromBytes(reply.toBytes()))));
      assertThat(new ReachReplies(replies).sum(Series.of("r")).status())
          .isEqualTo(segments.size() == 1 ? Estimate.Status.OK : Estimate.Status.DEGRADED);
    }
  }

  @Test
  void aPrivateShardReportsNoCountOfEvents() {
    Metric hidden = Metric.of("p", PrivateDistinctPlan.of(new Privacy(1, 1e-6), 4));
    Cluster cluster = new Cluster(stream(hidden));
    send(cluster, 0, 1, "");
    List<Report> reports = new ArrayList<>();
    cluster.shards.get(0).release(reports::add);
    assertThat(reports)
        .singleElement()
        .extracting(Report::events, Report::dropped, Report::progress)
        .containsExactly(Map.of(), Map.of(), Progress.START);
  }

  @Test
  void theStoredStateOpens() {
    EventStream stream = stream(monthly("n", 1), monthly("added", 1));
    Cluster cluster = new Cluster(stream);
    List<Changelog> changelogs =
        List.of(cluster.changelogs.get(0), cluster.changelogs.get(1), cluster.combinerLog);
    for (int i = 0; i < changelogs.size(); i++) {
      int which = i;
      List<byte[]> records =
          Fixture.read(
              List.of("v5-shard-0", "v5-shard-1", "v3-combiner").get(i),
              () -> written(stream).get(which).recording());
      Changelog.of(records)
          .records
          .forEach((key, value) -> changelogs.get(which).put(key.get(), value));
      Changelog.assertRefusesDamage(
          records,
          () ->
              which == 2
                  ? new Combiner(List.of(stream))
                  : Shards.of(stream, which, Randomness.seeded(1), 0));
    }
    cluster.start(stream);
    cluster.deliver(1, -1, "{'key':'" + keyOn(0, 9) + "'}");
    send(cluster, 0, 10, "");
    cluster.deliver(0, 5000, "{'op':'reset','key':'" + keyOn(0, 0) + "'}");
    assertThat(cluster.estimates().get("n" + DECEMBER))
        .extracting(Estimate::estimate, Estimate::status, Estimate::exact, Estimate::isFinal)
        .containsExactly(1199.0, Estimate.Status.OK, false, true);
    assertThat(cluster.answers()).containsEntry("n" + JANUARY, 5.0);
    assertThat(cluster.answers().get("added" + JANUARY)).asString().contains("began before");
  }

  /** Has a closed window with a late event, a metric that was added, and a recent reset. */
  private static List<Changelog> written(EventStream stream) {
    Cluster cluster = new Cluster(stream(stream.metrics().get(0)));
    IntStream.range(0, 1200).forEach(i -> send(cluster, i % 2, i, ",'time':'2025-12-20'"));
    cluster.estimates();
    cluster.restart(stream);
    IntStream.range(2000, 2004).forEach(i -> send(cluster, i % 2, i, ""));
    send(cluster, 0, 1, ",'time':'2025-12-20'");
    send(cluster, 0, 9, ",'op':'reset'");
    cluster.estimates();
    cluster.commit();
    return List.of(cluster.changelogs.get(0), cluster.changelogs.get(1), cluster.combinerLog);
  }

  @Test
  void theStoredMessagesOpen() {
    Progress progress = new Progress(1, 2, Progress.Lag.CATCHING_UP);
    Dropped dropped = new Dropped(7, Dropped.Cause.OTHER_METRIC);
    Report report =
        new Report(
            "n",
            0,
            3,
            true,
            4,
            null,
            List.of(),
            Map.of("n", Release.exactly(5)),
            Map.of("n", 6L),
            progress,
            Map.of(new Dropped.Cell(8, -9, Dropped.Cause.TOO_MANY_NEW_GROUPS), 10L),
            null,
            Map.of(),
            false);
    ReachReply reply =
        new ReachReply(
            1, 2, true, 3, 4, 5, Release.exactly(6), List.of(), null, null, progress, 8, dropped);
    Horizon horizon = new Horizon("n", 1, 2, 3);
    List<byte[]> stored =
        Fixture.read(
            "v3-report-v4-reply-and-horizon",
            () -> List.of(report.toBytes(), reply.toBytes(), Rerouted.write(horizon)));
    assertThat(Report.fromBytes(stored.get(0))).isEqualTo(report);
    assertThat(ReachReply.fromBytes(stored.get(1))).isEqualTo(reply);
    assertThat(Rerouted.read(stored.get(2))).isEqualTo(horizon);
    Fixture.assertRefusesDamage(stored.get(0), Report::fromBytes);
    Fixture.assertRefusesDamage(stored.get(1), ReachReply::fromBytes);
  }
}
