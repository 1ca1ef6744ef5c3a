package dev.holdfast.topology.internal.store;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.tuple;

import dev.holdfast.serdes.shared.Routing;
import dev.holdfast.sketches.Release;
import dev.holdfast.sketches.SketchPlan;
import dev.holdfast.sketches.Statistic;
import dev.holdfast.topology.EventStream;
import dev.holdfast.topology.Metric;
import dev.holdfast.topology.Windowing;
import dev.holdfast.topology.internal.Fixture;
import dev.holdfast.topology.internal.engine.Combiner;
import dev.holdfast.topology.internal.journal.JournaledState;
import dev.holdfast.topology.internal.messages.Audience;
import dev.holdfast.topology.internal.messages.Dropped;
import dev.holdfast.topology.internal.messages.GenerationId;
import dev.holdfast.topology.internal.messages.Progress;
import dev.holdfast.topology.internal.messages.ReachReply;
import dev.holdfast.topology.internal.messages.Report;
import dev.holdfast.topology.internal.messages.Rerouted;
import dev.holdfast.topology.internal.messages.ShardMessage;
import dev.holdfast.topology.internal.messages.ShardMessage.Addressed;
import dev.holdfast.topology.internal.messages.ShardMessage.Horizon;
import dev.holdfast.topology.internal.messages.ShardMessage.Resend;
import dev.holdfast.topology.internal.messages.ShardMessage.Stage;
import dev.holdfast.topology.internal.messages.ShardMessage.Standing;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** Metrics that are removed, come back and change, on all shards at once or one at a time. */
class GenerationsTest {
  private static final Metric USERS = metric("users").withGroupBy(List.of("g"));
  private static final Metric TYPO = metric("user");
  private static final Metric OTHER = metric("other");
  private static final Metric EARLIEST = USERS.withStart(Metric.Start.EARLIEST);
  private static final Metric UNGROUPED = metric("users").withStart(Metric.Start.EARLIEST);

  /** So many that most are stored in bundles. */
  private static final int GROUPS = 300;

  private final Cluster cluster = new Cluster(stream(OTHER, USERS));

  private static Metric metric(String name) {
    return Metric.of(name, SketchPlan.of(Statistic.distinct(), 0.05));
  }

  private static EventStream stream(Metric... metrics) {
    return EventStream.of("t", List.of(metrics)).withPartitions(2);
  }

  @BeforeEach
  void count() {
    for (int key = 0; key < 2 * GROUPS; key++) {
      cluster.deliver(0, key, "{'key':'k%s','labels':{'g':'%s'}}".formatted(key, key % GROUPS));
    }
    assertThat(cluster.answers()).containsEntry("users?g=7", 2.0);
  }

  private Map<String, Object> restart(EventStream configured) {
    cluster.restart(configured);
    return cluster.answers();
  }

  private void assertUsersAreWhole() {
    cluster.catchUp();
    Map<String, Object> answers = cluster.answers();
    assertThat(answers).hasSize(GROUPS + 1).containsEntry("other", 2.0 * GROUPS);
    IntStream.range(0, GROUPS)
        .forEach(group -> assertThat(answers).containsEntry("users?g=" + group, 2.0));
  }

  private void tickAfter(Duration wait) {
    cluster.now += wait.toMillis();
    cluster.shards.forEach(shard -> shard.onTick(cluster.now, cluster.now));
    cluster.exchangeStandings();
    cluster.commit();
  }

  private boolean storesUsers() {
    return cluster.changelogs.stream()
        .flatMap(changelog -> changelog.recording().stream())
        .anyMatch(bytes -> new String(bytes, UTF_8).contains("users?g="));
  }

  @Test
  void aMetricThatComesBackCountsFromNowUntilItIsToldToResume() {
    assertThat(restart(stream(OTHER, TYPO))).doesNotContainKey("users?g=7");
    assertThat(cluster.notices)
        .filteredOn(text -> !text.matches("the metric user is new.*start: earliest"))
        .hasSizeBetween(1, cluster.notices.size() - 1)
        .allMatch(
            text ->
                text.contains(
                    "users is no longer in the configuration. Its state is kept until 2026-01-12"));

    cluster.notices.clear();
    restart(stream(OTHER, USERS));
    assertThat(cluster.notices)
        .anyMatch(text -> text.matches("the metric users has come back.*start: earliest"));
    cluster.deliver(0, 0, "{'key':'k7','labels':{'g':'7'}}");
    assertThat(cluster.answers()).containsEntry("users?g=7", 1.0).doesNotContainKey("users?g=8");
    assertThat(restart(stream(OTHER, USERS))).containsEntry("users?g=7", 1.0);

    assertThat(restart(stream(OTHER, EARLIEST)).get("users?g=7"))
        .asString()
        .contains("backfilling");
    assertUsersAreWhole();
    restart(stream(OTHER, USERS));
    assertUsersAreWhole();
  }

  @Test
  void keptStateIsDeletedAfterSevenDays() {
    restart(stream(OTHER));
    tickAfter(Duration.ofDays(7).minusSeconds(1));
    cluster.shards.forEach(shard -> shard.generations().announceAgain());
    cluster.exchangeStandings();
    restart(stream(OTHER));
    assertThat(storesUsers()).isTrue();
    tickAfter(Duration.ofSeconds(1));
    assertThat(storesUsers()).isFalse();

    restart(stream(OTHER, EARLIEST));
    cluster.catchUp();
    assertThat(cluster.answers()).containsOnlyKeys("other");
  }

  @Test
  void keepRemovedOfZeroDeletesItOnceNoShardRunsIt() {
    EventStream without = stream(OTHER).withKeepRemoved(Duration.ZERO);
    cluster.move(0, without);
    tickAfter(Duration.ofDays(30));
    cluster.move(0, stream(OTHER, USERS));
    assertUsersAreWhole();

    restart(without);
    tickAfter(Duration.ZERO);
    assertThat(storesUsers()).isFalse();
  }

  @Test
  void aRemovalIsPartialHalfwayAndCanBeRolledBack() {
    cluster.move(0, stream(OTHER));
    Map<String, Object> halfway = cluster.answers();
    assertThat(halfway.remove("other")).isEqualTo(2.0 * GROUPS);
    assertThat(halfway.values())
        .hasSize(GROUPS)
        .allMatch(reason -> reason.toString().contains("Some instance lacks"));

    cluster.move(0, stream(OTHER, USERS));
    assertThat(cluster.answers().get("users?g=7")).asString().contains("backfilling");
    assertUsersAreWhole();
  }

  @Test
  void theCombinerIsToldEvenWhenNoShardIsLeftToReport() {
    cluster.move(0, stream(OTHER));
    cluster.move(1, stream(OTHER));
    assertThat(cluster.answers().get("users?g=7")).asString().contains("Some instance lacks");
  }

  @Test
  void aChangedDefinitionEndsItsOldSeriesAndCanBeChangedBack() {
    assertThatThrownBy(() -> restart(stream(OTHER, metric("users"))))
        .hasMessageContainingAll("the metric users is stored as", "start: earliest");
    cluster.start(stream(OTHER, UNGROUPED));
    cluster.deliver(0, 0, "{'key':'k7'}");
    cluster.catchUp();
    assertThat(cluster.answers()).containsOnlyKeys("other", "users").containsEntry("users", 1.0);

    restart(stream(OTHER, USERS));
    assertUsersAreWhole();
  }

  @Test
  void anAddedMetricBeginsOnAShardWhenThatHearsOfIt() {
    cluster.move(0, stream(OTHER, USERS, TYPO));
    cluster.now += 700;
    long began = cluster.now;
    cluster.exchangeStandings();
    cluster.now += 60_000;
    cluster.move(1, stream(OTHER, USERS, TYPO));
    assertThat(cluster.shards.get(1).generations().standings())
        .filteredOn(standing -> standing.id().metric().equals("user"))
        .extracting(Standing::since, Standing::stage)
        .containsExactly(tuple(began, Stage.BEHIND));
  }

  @Test
  void shardsThatBeganAMetricInDifferentWaysDoNotAddUp() {
    cluster.move(0, stream(OTHER, USERS, TYPO.withStart(Metric.Start.EARLIEST)));
    cluster.restart(stream(OTHER, USERS, TYPO));
    cluster.exchangeStandings();
    assertThat(cluster.answers().get("user")).asString().contains("Some instance lacks");
    cluster.restart();
    cluster.catchUp();
    assertThat(cluster.answers()).containsEntry("user", 0.0);
  }

  @Test
  void aWindowThatOneShardEndedUnheardIsNotCalledWhole() {
    Metric hourly =
        metric("hourly")
            .withWindowing(
                Windowing.of(Duration.ofHours(1))
                    .withGraceAndRetention(Duration.ZERO, Duration.ofHours(1)));
    Cluster windowed = new Cluster(stream(OTHER, hourly));
    long hour = Duration.ofHours(1).toMillis();
    for (long time : new long[] {-5 * hour, -hour, -hour + 1}) {
      IntStream.range(0, 200)
          .forEach(key -> windowed.deliver(key % 2, time + key, "{'key':'k" + key + "'}"));
    }
    List<Horizon> horizons = new ArrayList<>();
    windowed.shards.forEach(shard -> shard.expire(horizons::add, report -> {}));
    windowed.shards.forEach(
        shard -> horizons.forEach(horizon -> shard.onHorizon(Shards.all(shard), horizon)));
    windowed.shards.get(0).expire(horizon -> {}, report -> {});

    windowed.restart();
    windowed.estimates();
    assertThat(windowed.ended)
        .singleElement()
        .matches(last -> last.estimate() < 200 && !last.exact());
  }

  @Test
  void aBackfillThatMeetsAPartitionsResetFirstIsNotInDoubt() {
    List<String> keys =
        IntStream.range(0, 1000)
            .mapToObj(key -> "n" + key)
            .filter(key -> Routing.home(key, 2) == 0)
            .toList();
    cluster.deliver(1, 0, "{'key':'" + keys.get(0) + "'}");
    cluster.deliver(1, 1, "{'op':'reset','key':'" + keys.get(0) + "'}");
    cluster.restart(stream(OTHER, USERS, TYPO.withStart(Metric.Start.EARLIEST)));
    keys.stream().skip(1).forEach(key -> cluster.deliver(0, 900, "{'key':'" + key + "'}"));
    cluster.restart();
    cluster.deliver(1, 2, "{'op':'reset','key':'" + keys.get(0) + "'}");
    cluster.catchUp();
    assertThat(cluster.answers()).containsEntry("user", keys.size() - 1.0);
  }

  @Test
  void aStandbyWhoseMetricHasBegunAfreshElsewhereRestoresAgain() {
    assertThatThrownBy(() -> cluster.handOverDuring(() -> restart(stream(OTHER))))
        .isInstanceOf(JournaledState.OutdatedException.class);
  }

  @Test
  void aCombinerThatDefinesTheSignOtherwisePublishesNoValue() {
    Metric unsigned = Metric.of("net", SketchPlan.of(Statistic.sum(), 0.05));
    Cluster mixed = new Cluster(stream(unsigned).withPartitions(1));
    mixed.deliver(0, 0, "{'key':'a','delta':3}");
    assertThat(mixed.answers()).containsEntry("net", 3.0);
    mixed.move(
        0, stream(unsigned.withSigned(true).withStart(Metric.Start.EARLIEST)).withPartitions(1));
    mixed.deliver(0, 0, "{'key':'a','delta':3}");
    mixed.catchUp();
    assertThat(mixed.answers()).isEmpty();
  }

  @Test
  void keptStateOfVersionSevenStillOpens() {
    restart(stream(OTHER, UNGROUPED));
    cluster.commit();
    for (int shard = 0; shard < 2; shard++) {
      Changelog today = cluster.changelogs.get(shard);
      cluster.changelogs.set(
          shard, Changelog.of(Fixture.read("v7-kept-shard-" + shard, today::recording)));
    }
    cluster.start(stream(OTHER, EARLIEST));
    assertUsersAreWhole();
  }

  @Test
  void aCombinerAndAReplyOfThisVersionStillSayThatAChangeIsHalfway() {
    cluster.move(0, stream(OTHER));
    cluster.estimates();
    cluster.commit();
    List<byte[]> stored = Fixture.read("v4-combiner-header", cluster.combinerLog::recording);
    Cluster reader = new Cluster(stream(OTHER, USERS));
    Combiner combiner = Changelog.restore(stored, new Combiner(List.of(stream(OTHER, USERS))));
    combiner.republishAll();
    combiner.publish(Cluster.NOW, reader);
    assertThat(reader.published().get("users?g=7").reason()).contains("Some instance lacks");

    Progress behind = new Progress(1, 2, Progress.Lag.BACKFILLING);
    ReachReply reply =
        new ReachReply(
            1,
            0,
            true,
            2,
            3,
            4,
            Release.exactly(5),
            List.of(),
            null,
            null,
            behind,
            6,
            Dropped.NONE);
    assertThat(
            ReachReply.fromBytes(
                Fixture.read("v5-reach-reply", () -> List.of(reply.toBytes())).get(0)))
        .isEqualTo(reply);
  }

  @Test
  void messagesOfVersionSevenStillOpen() {
    List<ShardMessage> messages =
        List.of(
            new Standing(
                new GenerationId("m", "statistic=sum", 2, true), 3, Stage.BEHIND, 40, 5, false),
            new Addressed(new Horizon("m", 1, 7), new Audience(List.of(-3L, 9L), false)),
            new Resend("m"));
    List<byte[]> stored =
        Fixture.read("v7-rerouted", () -> messages.stream().map(Rerouted::write).toList());
    assertThat(stored).map(Rerouted::read).isEqualTo(messages);
    stored.forEach(bytes -> Fixture.assertRefusesDamage(bytes, Rerouted::read));
    assertThat(new GenerationId("m", "statistic=sum", 2, true).key())
        .isEqualTo(-8284698423119467785L);
    Report kept = Report.ofKept("m", 1, 5);
    assertThat(Report.fromBytes(Fixture.read("v5-report", () -> List.of(kept.toBytes())).get(0)))
        .isEqualTo(kept);
  }
}
