package dev.holdfast.topology.internal.store;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.withinPercentage;

import dev.holdfast.serdes.Estimate;
import dev.holdfast.serdes.Event;
import dev.holdfast.serdes.Series;
import dev.holdfast.sketches.ReachPlan;
import dev.holdfast.sketches.Release;
import dev.holdfast.sketches.shared.Randomness;
import dev.holdfast.topology.EventStream;
import dev.holdfast.topology.Metric;
import dev.holdfast.topology.Windowing;
import dev.holdfast.topology.internal.Fixture;
import dev.holdfast.topology.internal.engine.ReachReplies;
import dev.holdfast.topology.internal.engine.Shard;
import dev.holdfast.topology.internal.journal.Journal;
import dev.holdfast.topology.internal.messages.ReachReply;
import dev.holdfast.topology.internal.messages.Rerouted;
import dev.holdfast.topology.internal.messages.ShardMessage.ReachQuery;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class ReachWindowsTest {
  private static final long DAY = Duration.ofDays(1).toMillis();
  private static final long NOW = 20_000 * DAY + 1000;
  private static final EventStream STREAM =
      EventStream.of(
              "t",
              List.of(
                  Metric.reach("r", "s", ReachPlan.of(0.25).withQueries(5))
                      .withWindowing(
                          new Windowing(
                              Duration.ofDays(1), Duration.ofDays(1), Duration.ofDays(2)))))
          .withPartitions(1);

  private static Shard shard(long seed) {
    return Shards.of(STREAM, 0, Randomness.seeded(seed), NOW);
  }

  private static void add(Shard shard, long time, String segment, int keys) {
    for (int key = 0; key < keys; key++) {
      Event event = Event.inc("k" + key, 1).withLabels(Map.of("s", segment));
      Shards.admit(shard, event, time, NOW);
      Shards.apply(shard, event, time);
    }
  }

  private static ReachReply ask(Shard shard, long time, String... segments) {
    List<ReachReply> replies = new ArrayList<>();
    shard.answer(
        (ReachQuery)
            Rerouted.read(
                Rerouted.write(new ReachQuery(1, "r", Long.MAX_VALUE, List.of(segments), time))),
        NOW,
        replies::add);
    return ReachReply.fromBytes(replies.get(0).toBytes());
  }

  private static Series.Window dayOf(long time) {
    Instant start = Instant.ofEpochMilli(time - time % DAY);
    return new Series.Window(start, start.plusMillis(DAY));
  }

  @Test
  void eachWindowHasItsOwnBudgetAndSecretAcrossARestart() {
    Changelog changelog = new Changelog();
    Shard first = shard(1);
    Journal journal = changelog.restore(first);
    add(first, NOW - DAY, "a", 20_000);
    add(first, NOW, "a", 20_000);
    IntStream.range(0, 85).forEach(query -> ask(first, NOW - DAY, "a", "none" + query));
    journal.drain(first);

    Shard shard = shard(2);
    changelog.restore(shard);
    assertThat(ask(shard, NOW - DAY, "a").release().budget()).isEqualTo(Release.Budget.SPENT);
    assertThat(ask(shard, NOW, "a").release().budget()).isEqualTo(Release.Budget.INTACT);
    assertThat(ask(shard, NOW, "a").release().estimate()).isCloseTo(20_000, withinPercentage(25));
    // The same keys under the same secret would be stored as the same bytes.
    assertThat(
            changelog.records.entrySet().stream()
                .filter(record -> new String(record.getKey().get(), UTF_8).startsWith("r?"))
                .map(record -> ByteBuffer.wrap(record.getValue()).getLong(100)))
        .hasSize(2)
        .doesNotHaveDuplicates();
  }

  @Test
  void aResetFindsItsKeyInEveryWindowAmongManySegments() {
    Shard shard = shard(1);
    for (long time : List.of(NOW - DAY, NOW)) {
      IntStream.range(0, 20).forEach(segment -> add(shard, time, "s" + segment, 3));
    }
    Shards.apply(shard, Event.reset("k0"), NOW);
    assertThat(List.of(ask(shard, NOW - DAY, "s3", "s4"), ask(shard, NOW, "s5")))
        .extracting(ReachReply::release)
        .containsOnly(Release.exactly(2));
  }

  @Test
  void theLatestWindowIsTheDefaultAndAnExpiredOneLeavesNothing() {
    Changelog changelog = new Changelog();
    Shard shard = shard(1);
    Journal journal = changelog.restore(shard);
    assertThat(ask(shard, ReachQuery.LATEST).window()).isNull();
    add(shard, NOW - 5 * DAY, "old", 3);
    assertThat(ask(shard, ReachQuery.LATEST))
        .extracting(ReachReply::window, ReachReply::segments)
        .containsExactly(dayOf(NOW - 5 * DAY), List.of("old"));
    journal.drain(shard);
    int records = changelog.records.size();
    Shard standby = shard(2);
    Journal following = changelog.restore(standby);
    changelog.followers.add(following);

    add(shard, NOW, "new", 3);
    shard.expire(horizon -> {}, report -> {});
    journal.drain(shard);
    following.catchUp(standby);
    assertThat(changelog.records).hasSize(records);
    for (Shard either : List.of(shard, standby)) {
      assertThat(ask(either, NOW - 5 * DAY, "old").window()).isNull();
      assertThat(ask(either, NOW, "new").release()).isEqualTo(Release.exactly(3));
    }
    add(shard, NOW + DAY - 1, "ahead", 1);
    assertThat(ask(shard, ReachQuery.LATEST).segments()).containsExactly("new");
  }

  @Test
  void aUnionNeedsEveryShardsPartOfTheSameWindow() {
    Series series = new Series("r", Map.of(), dayOf(NOW));
    ReachReply today = reply(0, dayOf(NOW), Release.exactly(2), "new");
    assertThat(
            new ReachReplies(List.of(today, reply(1, dayOf(NOW - DAY), Release.exactly(0), "old")))
                .listing()
                .names())
        .containsExactly("new");
    assertThatThrownBy(
            () -> new ReachReplies(List.of(today, reply(1, null, Release.exactly(0)))).sum(series))
        .hasMessageContaining("expired");
    assertThat(
            new ReachReplies(
                    List.of(
                        today,
                        reply(1, dayOf(NOW), new Release(9, 0, 0, false, Release.Budget.SPENT))))
                .sum(series))
        .extracting(Estimate::status, Estimate::high)
        .containsExactly(Estimate.Status.EXHAUSTED, 0.0);
  }

  private static ReachReply reply(
      int shard, Series.Window window, Release release, String... names) {
    return new ReachReply(1, shard, true, 3, 4, 5, release, List.of(names), null, window);
  }

  @Test
  void theStoredFormsOpen() {
    ReachQuery query = new ReachQuery(5, "r", 1000, List.of("PT"), NOW);
    ReachReply reply = reply(2, dayOf(NOW), Release.exactly(6), "a");
    List<byte[]> messages =
        Fixture.read(
            "v3-reach-window-messages", () -> List.of(Rerouted.write(query), reply.toBytes()));
    assertThat(Rerouted.read(messages.get(0))).isEqualTo(query);
    assertThat(ReachReply.fromBytes(messages.get(1))).isEqualTo(reply);

    List<byte[]> records =
        Fixture.read(
            "v2-reach-window",
            () ->
                Changelog.recording(
                    journal -> {
                      Shard shard = shard(1);
                      add(shard, NOW, "a", 10);
                      ask(shard, NOW, "a");
                      journal.drain(shard);
                    }));
    Shard shard = Changelog.restore(records, shard(2));
    add(shard, NOW, "b", 12);
    assertThat(ask(shard, NOW, "a", "b").release()).isEqualTo(Release.exactly(12));
    Changelog.assertRefusesDamage(records, () -> shard(2));
  }
}
