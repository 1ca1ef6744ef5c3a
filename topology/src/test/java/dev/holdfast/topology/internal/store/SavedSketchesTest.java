package dev.holdfast.topology.internal.store;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.within;
import static org.assertj.core.api.Assertions.withinPercentage;

import dev.holdfast.sketches.Privacy;
import dev.holdfast.sketches.PrivateDistinct;
import dev.holdfast.sketches.PrivateDistinctPlan;
import dev.holdfast.sketches.Reach;
import dev.holdfast.sketches.ReachPlan;
import dev.holdfast.sketches.Release;
import dev.holdfast.sketches.RobustTracker;
import dev.holdfast.sketches.SecondMomentPlan;
import dev.holdfast.sketches.SecondMomentSketch;
import dev.holdfast.sketches.TopPlan;
import dev.holdfast.sketches.TopSketch;
import dev.holdfast.sketches.Tracker;
import dev.holdfast.topology.internal.Fixture;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

/** The library's reach, private count and F2 go on from the bytes that they were saved as. */
class SavedSketchesTest {
  private static byte[] saved(String fixture, Supplier<byte[]> today) {
    return Fixture.read(fixture, () -> List.of(today.get())).get(0);
  }

  @Test
  void reachKeepsItsSecretSegmentsAndCharges() {
    ReachPlan plan = ReachPlan.of(0.25).withQueries(2);
    List<byte[]> saved =
        Fixture.read(
            "v1-saved-reach",
            () -> {
              Reach reach = Reach.seeded(plan, 1);
              Reach.Segment spent = filled(reach.newSegment(), 0, 4100);
              IntStream.range(0, 40)
                  .forEach(query -> reach.trackedEstimate(List.of(spent, reach.newSegment())));
              return List.of(
                  reach.toBytes(), spent.toBytes(), filled(reach.newSegment(), 0, 100).toBytes());
            });
    Reach reach = Reach.fromBytes(plan, Reach.fromBytes(plan, saved.get(0)).toBytes());
    Reach.Segment small = reach.segmentFromBytes(saved.get(2));
    assertThat(reach.trackedEstimate(List.of(small, filled(reach.newSegment(), 50, 150))))
        .isEqualTo(Release.exactly(150));
    assertThat(reach.trackedEstimate(List.of(reach.segmentFromBytes(saved.get(1)))).budget())
        .isEqualTo(Release.Budget.SPENT);
    assertThatThrownBy(() -> Reach.create(plan).segmentFromBytes(small.toBytes()))
        .hasMessageContaining("another Reach");
    assertThatThrownBy(() -> Reach.fromBytes(ReachPlan.of(0.25), saved.get(0)))
        .hasMessageContaining("queries=2");
    Fixture.assertRefusesDamage(saved.get(2), reach::segmentFromBytes);
    Fixture.assertRefusesDamage(saved.get(0), bytes -> Reach.fromBytes(plan, bytes));
  }

  private static Reach.Segment filled(Reach.Segment segment, int from, int to) {
    IntStream.range(from, to).forEach(key -> segment.add("k" + key));
    return segment;
  }

  @Test
  void thePrivateCountKeepsItsKeysAndItsHorizon() {
    PrivateDistinctPlan plan = PrivateDistinctPlan.of(new Privacy(8, 1e-3), 2).withHorizon(3);
    byte[] saved =
        saved(
            "v1-saved-private",
            () -> {
              PrivateDistinct count = PrivateDistinct.create(plan);
              IntStream.range(0, 300).forEach(key -> count.insert("k" + key));
              count.release();
              return count.toBytes();
            });
    PrivateDistinct count =
        PrivateDistinct.fromBytes(plan, PrivateDistinct.fromBytes(plan, saved).toBytes());
    IntStream.range(0, 200).forEach(key -> count.delete("k" + key));
    // Its noise cannot be seeded, and the bound is fifteen deviations.
    assertThat(count.release().estimate()).isCloseTo(100, within(80.0));
    count.release();
    assertThat(count.release().budget()).isEqualTo(Release.Budget.SPENT);
    assertThatThrownBy(() -> PrivateDistinct.fromBytes(plan.withHorizon(4), saved))
        .hasMessageContaining("horizon=3");
  }

  @Test
  void theSecondMomentKeepsItsValues() {
    SecondMomentPlan plan = SecondMomentPlan.of(0.5);
    byte[] saved =
        saved(
            "v1-saved-f2",
            () -> {
              SecondMomentSketch sketch = SecondMomentSketch.seeded(plan, 1);
              sketch.update("a", 3);
              sketch.update("b", -4);
              return sketch.toBytes();
            });
    SecondMomentSketch sketch = SecondMomentSketch.fromBytes(plan, saved);
    sketch.update("a", 1);
    assertThat(sketch.release()).isEqualTo(Release.exactly(32));
    assertThatThrownBy(() -> sketch.update("a", Double.NaN)).hasMessageContaining("finite");

    IntStream.range(0, 50_000).forEach(key -> sketch.update("k" + key, 1));
    Release sampled = sketch.release();
    assertThat(sampled.exact()).isFalse();
    assertThat(SecondMomentSketch.fromBytes(plan, sketch.toBytes()).release()).isEqualTo(sampled);
  }

  /** 165a758 saved both fixtures with one key at 1,023, after ten changes that took a copy each. */
  @Test
  void switchingWithOneCopyAFlipGoesOnWithThreeAtATime() {
    RobustTracker.Method method = RobustTracker.Method.SWITCHING;
    SecondMomentPlan plan = SecondMomentPlan.of(0.5).withMethod(method).withFlips(30);
    SecondMomentSketch sketch =
        SecondMomentSketch.fromBytes(plan, Fixture.read("v2-saved-f2-switching", List::of).get(0));
    List<Release.Budget> budgets = new ArrayList<>();
    for (int leap = 10; leap < 18; leap++) {
      sketch.update("a", 1 << leap);
      sketch = SecondMomentSketch.fromBytes(plan, sketch.toBytes());
      assertThat(sketch.release().estimate()).isEqualTo(Math.pow((2 << leap) - 1, 2));
      budgets.add(sketch.release().budget());
    }
    // Of the 20 copies that were left, the sixth change leaves two.
    assertThat(budgets.indexOf(Release.Budget.SPENT)).isEqualTo(5);

    RobustTracker opened =
        RobustTracker.fromBytes(
            method, 0.5, Fixture.read("v1-saved-tracker-switching", List::of).get(0));
    RobustTracker tracker = RobustTracker.fromBytes(method, 0.5, opened.toBytes());
    assertThat(tracker.release().estimate()).isEqualTo(1023 * 1023);
    int leaps = 0;
    do {
      tracker.update(1, leaps++ % 2 == 0 ? -1023 : 1023);
    } while (tracker.release().budget() != Release.Budget.SPENT);
    assertThat(leaps).isEqualTo((1024 - 10) / 3);
  }

  @Test
  void aRobustTrackerKeepsItsOwnFlipsAndTwists() {
    RobustTracker.Method method = RobustTracker.Method.DIFFERENCE;
    RobustTracker.Builder settings =
        RobustTracker.builder(RobustTracker.secondMoment(), method, 0.5).flips(10).twists(2);
    byte[] saved =
        saved(
            "v2-saved-tracker",
            () -> {
              RobustTracker tracker = settings.seed(1).build();
              for (int leap = 0; leap < 7; leap++) {
                tracker.update(1, 1 << leap);
                tracker.release();
              }
              return tracker.toBytes();
            });
    RobustTracker tracker = settings.fromBytes(settings.fromBytes(saved).toBytes());
    tracker.update(1, -117);
    Release release = tracker.release();
    assertThat(release.estimate()).isCloseTo(100, withinPercentage(5));
    // With the four flips that the twists add, there is room for nine leaps. This is the eighth.
    assertThat(release.budget()).isEqualTo(Release.Budget.LOW);
    Fixture.assertRefusesDamage(saved, settings::fromBytes);
    assertThatThrownBy(() -> RobustTracker.fromBytes(method, 0.5, saved))
        .hasMessageContaining("flips=10 twists=2");
  }

  @Test
  void aRobustTrackerKeepsItsCountersAndTheirHashes() {
    RobustTracker.Method method = RobustTracker.Method.WRAPPER;
    byte[] saved =
        saved(
            "v1-saved-tracker",
            () -> {
              RobustTracker tracker =
                  RobustTracker.seeded(RobustTracker.secondMoment(), method, 0.5, 1);
              tracker.update(1, 30);
              tracker.release();
              return tracker.toBytes();
            });
    RobustTracker tracker =
        RobustTracker.fromBytes(method, 0.5, RobustTracker.fromBytes(method, 0.5, saved).toBytes());
    tracker.update(1, -20);
    assertThat(tracker.release().estimate()).isCloseTo(100, withinPercentage(5));
    assertThatThrownBy(() -> RobustTracker.fromBytes(method, 0.4, saved))
        .hasMessageContaining("error=0.5");
    Tracker.Factory own = (deviation, seed) -> RobustTracker.secondMoment().create(1, seed);
    assertThatThrownBy(RobustTracker.of(own, method, 0.5)::toBytes)
        .hasMessageContaining("secondMoment()");
  }

  @Test
  void theHeaviestKeysKeepTheirTextAndBoundsUnderAnotherK() {
    TopPlan plan = TopPlan.of(1).withMemory(20_000);
    byte[] saved =
        saved(
            "v1-saved-top",
            () -> {
              TopSketch sketch = TopSketch.seeded(plan, 1);
              sketch.increment("früh", 5000);
              IntStream.range(0, 2000).forEach(key -> sketch.increment("k" + key, 1));
              IntStream.range(0, 900).forEach(event -> sketch.increment("late", 1));
              return sketch.toBytes();
            });
    TopSketch sketch = TopSketch.fromBytes(TopPlan.of(5), saved);
    sketch.increment("früh", 1);

    assertThat(sketch.top().keySet()).containsExactly("früh", "late");
    assertThat(sketch.top().get("früh")).isEqualTo(Release.exactly(5001));
    assertThat(sketch.top().get("late").low()).isBetween(800.0, 900.0);
    assertThat(sketch.top().get("late").high()).isGreaterThan(900);
    Fixture.assertRefusesDamage(saved, bytes -> TopSketch.fromBytes(plan, bytes));
  }
}
