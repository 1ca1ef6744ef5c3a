package dev.holdfast.topology.internal.store;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.withinPercentage;

import dev.holdfast.serdes.Event;
import dev.holdfast.sketches.ReachPlan;
import dev.holdfast.sketches.Release;
import dev.holdfast.sketches.shared.Randomness;
import dev.holdfast.topology.EventStream;
import dev.holdfast.topology.Metric;
import dev.holdfast.topology.internal.Fixture;
import dev.holdfast.topology.internal.engine.Shard;
import dev.holdfast.topology.internal.journal.Journal;
import dev.holdfast.topology.internal.messages.ReachReply;
import dev.holdfast.topology.internal.messages.ShardMessage.ReachQuery;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class ReachStateTest {
  private static final EventStream STREAM =
      EventStream.of("t", List.of(Metric.reach("r", "s", ReachPlan.of(0.25))))
          .withPartitions(1)
          .withKeptKeys(true);

  private static Shard shard(long seed) {
    return Shards.of(STREAM, 0, Randomness.seeded(seed), 0);
  }

  private static void add(Shard shard, String segment, int from, int to) {
    IntStream.range(from, to)
        .forEach(
            key ->
                Shards.apply(shard, Event.inc("k" + key, 1).withLabels(Map.of("s", segment)), 0));
  }

  private static ReachReply ask(Shard shard, String... segments) {
    List<ReachReply> replies = new ArrayList<>();
    shard.answer(new ReachQuery(1, "r", Long.MAX_VALUE, List.of(segments)), 0, replies::add);
    return ReachReply.fromBytes(replies.get(0).toBytes());
  }

  @Test
  void chargesAddUpAcrossRestartsAndRepeatsAreFree() {
    Changelog changelog = new Changelog();
    List<Release.Budget> budgets = new ArrayList<>();
    for (int start = 0; start < 18; start++) {
      Shard shard = shard(start);
      Journal journal = changelog.restore(shard);
      add(shard, "a", 0, start == 0 ? 20_000 : 0);
      for (int query = 0; query < 99; query++) {
        // Whether or not it is sampled, a key that is sent again makes this a new query.
        add(shard, "a", query, query + 1);
        ReachReply fresh = ask(shard, "a");
        assertThat(ask(shard, "a")).isEqualTo(fresh);
        assertThat(fresh.sequence()).isEqualTo(99L * start + query + 1);
        budgets.add(fresh.release().budget());
        if (query % 49 == 0) {
          journal.drain(shard);
        }
      }
    }
    assertThat(budgets.subList(0, 100)).containsOnly(Release.Budget.INTACT);
    assertThat(budgets.subList(110, 1500)).containsOnly(Release.Budget.LOW);
    assertThat(budgets.subList(1700, budgets.size())).containsOnly(Release.Budget.SPENT);
  }

  @Test
  void versionOneStillOpens() {
    List<byte[]> records =
        Fixture.read(
            "v1-reach",
            () ->
                Changelog.recording(
                    journal -> {
                      Shard shard = shard(1);
                      add(shard, "a", 0, 100);
                      add(shard, "b", 50, 150);
                      journal.drain(shard);
                      add(shard, "big", 0, 4100);
                      ask(shard, "big");
                      Shards.apply(shard, Event.reset("k60"), 0);
                      journal.drain(shard);
                    }));
    Shard shard = Changelog.restore(records, shard(2));
    assertThat(ask(shard).segments()).containsExactlyInAnyOrder("a", "b", "big");
    assertThat(ask(shard, "a", "b"))
        .extracting(ReachReply::release, ReachReply::sequence)
        .containsExactly(Release.exactly(149), 2L);
    Shards.apply(shard, Event.reset("k70"), 0);
    Shards.apply(shard, Event.resetPrefix("k14"), 0);
    assertThat(ask(shard, "a", "b").release()).isEqualTo(Release.exactly(137));
    assertThat(ask(shard, "big").release().estimate()).isCloseTo(3987, withinPercentage(25));
    Changelog.assertRefusesDamage(records, () -> shard(2));

    ReachReply reply =
        new ReachReply(
            1,
            2,
            true,
            3,
            4,
            5,
            new Release(6, 7, 8, false, Release.Budget.LOW),
            List.of("a"),
            null);
    assertThat(
            ReachReply.fromBytes(
                Fixture.read("v1-reach-reply", () -> List.of(reply.toBytes())).get(0)))
        .isEqualTo(reply);
  }
}
