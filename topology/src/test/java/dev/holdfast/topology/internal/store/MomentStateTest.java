package dev.holdfast.topology.internal.store;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.withinPercentage;

import dev.holdfast.serdes.Event;
import dev.holdfast.serdes.shared.Text;
import dev.holdfast.sketches.Release;
import dev.holdfast.sketches.RobustTracker;
import dev.holdfast.sketches.SecondMomentPlan;
import dev.holdfast.sketches.shared.Randomness;
import dev.holdfast.topology.EventStream;
import dev.holdfast.topology.Metric;
import dev.holdfast.topology.internal.Fixture;
import dev.holdfast.topology.internal.engine.Shard;
import dev.holdfast.topology.internal.journal.Journal;
import dev.holdfast.topology.internal.messages.Report;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Function;
import java.util.stream.IntStream;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

class MomentStateTest {
  private static Shard shard(RobustTracker.Method method, long seed) {
    return Shards.of(
        EventStream.of("t", List.of(Metric.of("f", SecondMomentPlan.of(0.5).withMethod(method))))
            .withPartitions(1),
        0,
        Randomness.seeded(seed),
        0);
  }

  private static Release release(Shard shard) {
    List<Report> reports = new ArrayList<>();
    shard.release(reports::add);
    return reports.get(0).releases().get("f");
  }

  private static void toAll(Shard shard, Function<String, Event> event) {
    IntStream.range(0, 1100).forEach(key -> Shards.apply(shard, event.apply("k" + key), 0));
  }

  @ParameterizedTest
  @EnumSource
  void countersAndAnswersComeBackAsCommitted(RobustTracker.Method method) {
    Changelog changelog = new Changelog();
    Release committed = Release.exactly(0);
    for (int start = 1; start <= 6; start++) {
      Shard shard = shard(method, start);
      Journal journal = changelog.restore(shard);
      assertThat(release(shard)).isEqualTo(committed);
      toAll(shard, start < 6 ? key -> Event.inc(key, 1) : key -> Event.dec(key, 5));
      committed = release(shard);
      journal.drain(shard);
      assertThat(committed.estimate())
          .isCloseTo(1100.0 * (start % 6) * start, withinPercentage(50));
    }
  }

  @ParameterizedTest
  @EnumSource
  void versionOneStillOpens(RobustTracker.Method method) {
    List<byte[]> records =
        Fixture.read(
            "v1-f2-" + Text.lower(method),
            () ->
                Changelog.recording(
                    journal -> {
                      Shard shard = shard(method, 1);
                      toAll(shard, key -> Event.inc(key, 1));
                      toAll(shard, key -> Event.dec(key, 1));
                      Shards.apply(shard, Event.inc("a", 30), 0);
                      release(shard);
                      journal.drain(shard);
                      Shards.apply(shard, Event.inc("b", 40), 0);
                      journal.drain(shard);
                    }));
    Shard shard = Changelog.restore(records, shard(method, 2));
    assertThat(release(shard).estimate()).isCloseTo(2500, withinPercentage(5));
    Shards.apply(shard, Event.dec("a", 30), 0);
    Shards.apply(shard, Event.dec("b", 40), 0);
    assertThat(release(shard).estimate()).isZero();
    if (method == RobustTracker.Method.WRAPPER) {
      Changelog.assertRefusesDamage(records, () -> shard(method, 2));
    }
  }
}
