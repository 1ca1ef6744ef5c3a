package dev.holdfast.topology.internal.store;

import static java.util.stream.Collectors.toCollection;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.withinPercentage;

import dev.holdfast.serdes.Filter;
import dev.holdfast.serdes.InputMapping;
import dev.holdfast.sketches.ReachPlan;
import dev.holdfast.sketches.Release;
import dev.holdfast.sketches.SketchPlan;
import dev.holdfast.sketches.Statistic;
import dev.holdfast.sketches.shared.Randomness;
import dev.holdfast.topology.EventStream;
import dev.holdfast.topology.Metric;
import dev.holdfast.topology.StateMismatchException;
import dev.holdfast.topology.internal.Fixture;
import dev.holdfast.topology.internal.engine.Shard;
import dev.holdfast.topology.internal.messages.Doubt;
import dev.holdfast.topology.internal.messages.ReachReply;
import dev.holdfast.topology.internal.messages.Report;
import dev.holdfast.topology.internal.messages.ShardMessage;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.SplittableRandom;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/** A truncate that reaches a shard out of order with the rows around it. */
class TruncateTest {
  private static final Metric ROWS = Metric.of("rows", SketchPlan.of(Statistic.distinct(), 0.05));

  private Doubt doubt;

  private static Shard shard(Metric metric) {
    return Shards.of(
        EventStream.of("t", List.of(metric)).withInput(InputMapping.debezium("id")),
        0,
        Randomness.seeded(1),
        0);
  }

  private static String row(int id, long lsn, long time) {
    return "{'op':'c','after':{'id':%s,'s':'a'},'source':{'lsn':%s,'ts_ms':%s}}"
        .formatted(id, lsn, time);
  }

  private static String truncate(long lsn, long time) {
    return "{'op':'t','source':{'lsn':%s,'ts_ms':%s}}".formatted(lsn, time);
  }

  private Release after(Shard shard, String... changes) {
    Stream.of(changes).forEach(change -> Shards.apply(shard, change));
    List<Report> reports = new ArrayList<>();
    shard.requestFullRelease();
    shard.release(reports::add);
    doubt = reports.get(0).doubt();
    return reports.get(0).releases().get("rows");
  }

  @Test
  void anyInterleavingOfPartitionsGivesTheLastLoad() {
    for (int seed = 0; seed < 200; seed++) {
      SplittableRandom random = new SplittableRandom(seed);
      List<Deque<String>> partitions =
          Stream.<Deque<String>>generate(ArrayDeque::new)
              .limit(4)
              .collect(toCollection(ArrayList::new));
      Set<Integer> live = new HashSet<>();
      for (int lsn = 1; lsn <= 100; lsn++) {
        int id = random.nextInt(20);
        // A transaction's changes share one time.
        long time = 1L + lsn / 40;
        if (random.nextInt(25) == 0) {
          live.clear();
          partitions.get(random.nextInt(4)).add(truncate(lsn, time));
        } else if (random.nextInt(4) == 0) {
          live.remove(id);
          partitions.get(id % 4).add("{'op':'d','before':{'id':%s}}".formatted(id));
        } else {
          live.add(id);
          partitions.get(id % 4).add(row(id, lsn, time));
        }
      }
      Shard shard = shard(ROWS);
      while (partitions.removeIf(Deque::isEmpty) || !partitions.isEmpty()) {
        if (!partitions.isEmpty()) {
          Shards.apply(shard, partitions.get(random.nextInt(partitions.size())).remove());
        }
      }
      assertThat(after(shard)).as("seed %s", seed).isEqualTo(Release.exactly(live.size()));
      assertThat(doubt).as("seed %s", seed).isNull();
    }
  }

  @Test
  void aSampleKeepsTheRowsThatFollowed() {
    Shard shard = shard(Metric.of("rows", SketchPlan.of(Statistic.distinct(), 0.9)));
    IntStream.rangeClosed(1, 30_000).forEach(id -> Shards.apply(shard, row(id, id, 5)));
    Release release = after(shard, truncate(10_001, 5));
    assertThat(release.exact()).isFalse();
    assertThat(release.estimate()).isCloseTo(20_000, withinPercentage(15));
  }

  @Test
  void withoutOffsetsTheTimesDecideAndATieIsInDoubt() {
    assertThat(after(shard(ROWS), row(1, 0, 4), truncate(0, 5), row(2, 0, 4), row(3, 0, 6)))
        .isEqualTo(Release.exactly(1));
    assertThat(doubt).isNull();
    for (String[] changes :
        new String[][] {
          {row(1, 0, 5), truncate(0, 5)},
          {truncate(0, 5), row(1, 0, 5)},
          {row(1, 0, 0), truncate(0, 0)}
        }) {
      after(shard(ROWS), changes);
      assertThat(doubt.reason()).contains("truncate");
    }
  }

  @Test
  void aNewServersLowerOffsetsAreNotTakenForOldOnes() {
    Shard shard = shard(ROWS);
    assertThat(after(shard, truncate(900, 1), row(1, 901, 1), row(2, 10, 2)))
        .isEqualTo(Release.exactly(2));
    assertThat(after(shard, truncate(20, 3), row(3, 21, 3))).isEqualTo(Release.exactly(1));
    assertThat(doubt).isNull();
  }

  @Test
  void mysqlIsOrderedByItsBinlog() {
    String change =
        "{'op':'%s','after':{'id':%s},'source':{'file':'bin.%s','pos':%s,'ts_ms':1000}}";
    assertThat(
            after(
                shard(ROWS),
                change.formatted("c", 1, "000001", 900),
                change.formatted("c", 2, "000002", 8),
                change.formatted("t", 0, "000002", 4)))
        .isEqualTo(Release.exactly(1));
    assertThat(doubt).isNull();
  }

  @Test
  void reachKeepsNoOffsetsAndSaysSo() {
    Shard shard = shard(Metric.reach("r", "s", ReachPlan.of(0.2)));
    Stream.of(row(1, 9, 1), truncate(5, 1)).forEach(change -> Shards.apply(shard, change));
    List<ReachReply> replies = new ArrayList<>();
    shard.answer(new ShardMessage.ReachQuery(1, "r", 1, List.of("a")), 0, replies::add);
    assertThat(replies.get(0).doubt().reason()).contains("truncate");
  }

  @Test
  void theStoredOffsetsAndSignedSumStillOpen() {
    Metric net =
        Metric.of("rows", SketchPlan.of(Statistic.sum(), 0.05))
            .withDelta("id")
            .withSigned(true)
            .withFilter(Filter.all().oneOf("s", List.of("b", "a")).below("id", 100));
    List<byte[]> records =
        Fixture.read(
            "v4-shard",
            () ->
                Changelog.recording(
                    journal -> {
                      Shard shard = shard(net);
                      Shards.apply(shard, truncate(10, 1));
                      for (int id = -50; id <= 40; id++) {
                        Shards.apply(shard, row(id, 100 + Math.abs(id), 1));
                        if (id >= 38) {
                          journal.drain(shard);
                        }
                      }
                    }));
    Shard shard = Changelog.restore(records, shard(net));
    assertThat(after(shard, row(77, 9, 1))).isEqualTo(Release.exactly(-455));
    assertThat(after(shard, truncate(149, 1))).isEqualTo(Release.exactly(-99));
    assertThatThrownBy(() -> Changelog.restore(records, shard(net.withFilter(Filter.all()))))
        .isInstanceOf(StateMismatchException.class);
    Changelog.assertRefusesDamage(records, () -> shard(net));
  }
}
