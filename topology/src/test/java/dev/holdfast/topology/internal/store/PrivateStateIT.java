package dev.holdfast.topology.internal.store;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;
import static org.assertj.core.api.Assertions.withinPercentage;

import dev.holdfast.serdes.Event;
import dev.holdfast.sketches.Privacy;
import dev.holdfast.sketches.PrivateDistinctPlan;
import dev.holdfast.sketches.Release;
import dev.holdfast.sketches.shared.Randomness;
import dev.holdfast.sketches.shared.Swamping;
import dev.holdfast.topology.EventStream;
import dev.holdfast.topology.Metric;
import dev.holdfast.topology.internal.Fixture;
import dev.holdfast.topology.internal.engine.Shard;
import dev.holdfast.topology.internal.journal.Journal;
import dev.holdfast.topology.internal.messages.Report;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.DoubleStream;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

@Tag("slow")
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

  private static Shard ofAHundredEvents(long seed) {
    return Shards.of(
        EventStream.of(
                "t", List.of(Metric.of("p", PrivateDistinctPlan.of(new Privacy(1, 1e-6), 100))))
            .withPartitions(1),
        0,
        Randomness.seeded(seed),
        0);
  }

  /**
   * Restarts, gives 30,000 keys 30 inserts and deletes each, restarts, and releases for the third
   * time.
   */
  private static Release afterThirtyPairs(String fixture) {
    Changelog changelog =
        Changelog.ofFixture(
            fixture,
            journal -> {
              Shard shard = ofAHundredEvents(1);
              toKeys(shard, -100, 0, true);
              journal.drain(shard);
              release(shard);
              journal.drain(shard);
            });
    Shard shard = ofAHundredEvents(2);
    Journal journal = changelog.restore(shard);
    for (int event = 0; event < 60; event++) {
      toKeys(shard, 0, 30_000, event % 2 == 0);
    }
    release(shard);
    journal.drain(shard);
    Shard restarted = ofAHundredEvents(3);
    changelog.restore(restarted);
    return release(restarted);
  }

  @Test
  void versionOneKeepsItsNoiseAndItsIntervalCoversTheKeysThatItFreezes() {
    Release release = afterThirtyPairs("v1-private-100");
    // Two nodes, each for 101 events.
    assertThat(release.deviation()).isCloseTo(Math.sqrt(2 * 532_000.0), withinPercentage(0.1));
    assertThat(release.estimate()).isGreaterThan(10_000);
    assertThat(release.low()).isLessThan(100);
    assertThat(Swamping.isSwamped(release)).isTrue();
  }

  @Test
  void versionTwoFreezesNone() {
    Release release = afterThirtyPairs("v2-private-100");
    assertThat(release.deviation()).isCloseTo(Math.sqrt(2 * 792_030.0), withinPercentage(0.1));
    assertThat(release.bias()).isZero();
    assertThat(100.0).isBetween(release.low(), release.high());
  }
}
