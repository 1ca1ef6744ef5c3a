package dev.holdfast.topology.internal.store;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import dev.holdfast.serdes.Event;
import dev.holdfast.sketches.Privacy;
import dev.holdfast.sketches.PrivateDistinctPlan;
import dev.holdfast.sketches.Release;
import dev.holdfast.sketches.shared.Randomness;
import dev.holdfast.topology.EventStream;
import dev.holdfast.topology.Metric;
import dev.holdfast.topology.internal.Fixture;
import dev.holdfast.topology.internal.engine.Shard;
import dev.holdfast.topology.internal.messages.Report;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.DoubleStream;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class PrivateStateIT {
  private static final EventStream STREAM =
      EventStream.of(
              "t",
              List.of(
                  Metric.of("p", PrivateDistinctPlan.of(new Privacy(8, 1e-3), 2).withHorizon(15))))
          .withPartitions(1);

  private static Shard shard(long seed) {
    return Shards.of(STREAM, 0, Randomness.seeded(seed), 0);
  }

  private static Release release(Shard shard) {
    List<Report> reports = new ArrayList<>();
    shard.release(reports::add);
    return reports.get(0).releases().get("p");
  }

  private static void toKeys(Shard shard, int from, int to, boolean insert) {
    IntStream.range(from, to)
        .forEach(
            key ->
                Shards.apply(shard, insert ? Event.inc("k" + key, 1) : Event.dec("k" + key, 1), 0));
  }

  private static List<byte[]> eightReleases(long seed) {
    return Changelog.recording(
        journal -> {
          Shard shard = shard(seed);
          toKeys(shard, 0, 300, true);
          journal.drain(shard);
          toKeys(shard, 0, 100, false);
          IntStream.range(0, 8).forEach(tick -> release(shard));
          journal.drain(shard);
        });
  }

  @Test
  void versionOneStillOpensWithItsBlocklistAndItsHorizon() {
    List<byte[]> records = Fixture.read("v1-private", () -> eightReleases(1));
    Shard shard = Changelog.restore(records, shard(2));
    // The first hundred have had their two events, so of these just the deletes count.
    toKeys(shard, 0, 100, true);
    toKeys(shard, 100, 150, false);
    List<Release> releases = Stream.generate(() -> release(shard)).limit(8).toList();
    assertThat(releases.get(0).estimate()).isCloseTo(150, within(30.0));
    assertThat(releases.subList(6, 8))
        .extracting(Release::budget)
        .containsExactly(Release.Budget.LOW, Release.Budget.SPENT);
    Changelog.assertRefusesDamage(records.subList(0, 4), () -> shard(2));
  }

  @Test
  void aRestoreKeepsTheNoiseThatWasPublished() {
    // Release 9 is node 1-8 and node 9. If the first were drawn again, the variance would double.
    List<byte[]> records = eightReleases(1);
    double[] ninth =
        LongStream.range(0, 150)
            .mapToDouble(seed -> release(Changelog.restore(records, shard(seed))).value())
            .toArray();
    double mean = DoubleStream.of(ninth).average().orElseThrow();
    double twoNodes = Math.pow(release(Changelog.restore(records, shard(0))).deviation(), 2);
    assertThat(
            DoubleStream.of(ninth)
                    .map(value -> (value - mean) * (value - mean))
                    .average()
                    .orElseThrow()
                / twoNodes)
        .isBetween(0.3, 0.7);
  }
}
