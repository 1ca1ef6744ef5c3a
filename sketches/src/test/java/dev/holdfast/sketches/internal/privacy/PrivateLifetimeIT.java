package dev.holdfast.sketches.internal.privacy;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;
import static org.assertj.core.api.Assertions.withinPercentage;

import dev.holdfast.sketches.Privacy;
import dev.holdfast.sketches.PrivateDistinct;
import dev.holdfast.sketches.PrivateDistinctPlan;
import dev.holdfast.sketches.Release;
import dev.holdfast.sketches.shared.KeyHasher;
import dev.holdfast.sketches.shared.Plans;
import dev.holdfast.sketches.shared.Randomness;
import dev.holdfast.sketches.shared.ReleasingSketch;
import dev.holdfast.sketches.shared.Swamping;
import java.util.List;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** The private count under many events a key, turnover, and a long horizon. */
@Tag("slow")
class PrivateLifetimeIT {
  private static final Privacy BUDGET = new Privacy(1, 1e-6);
  private static final int LIVE = 20_000;

  private final KeyHasher hasher = new KeyHasher(Randomness.seeded(0));

  private static ReleasingSketch sketch(PrivateDistinctPlan plan, long seed) {
    return Plans.factory(plan, Randomness.seeded(seed)).get();
  }

  private void send(ReleasingSketch sketch, int keys, int delta) {
    LongStream.range(0, keys).forEach(key -> sketch.increment(hasher.of(key), delta));
  }

  private static void assertCovers(Release release, double truth) {
    assertThat(truth).isBetween(release.low(), release.high());
  }

  @ParameterizedTest
  @CsvSource({"64, 32", "65, 30", "100, 30", "100, 50"})
  void everyEventWithinTheBoundCounts(int bound, int pairs) {
    ReleasingSketch sketch = sketch(PrivateDistinctPlan.of(BUDGET, bound), 1);
    for (int pair = 0; pair < pairs; pair++) {
      send(sketch, 50_000, 1);
      send(sketch, 50_000, -1);
    }
    Release release = sketch.release();
    assertCovers(release, 0);
    assertThat(release.high()).isLessThan(5000);
  }

  @Test
  void aBoundOfAHundredThousandIsPlannedAndKept() {
    PrivateDistinctPlan plan = PrivateDistinctPlan.of(BUDGET, 100_000);
    assertThat(plan.describe().get("noise")).startsWith("typically 7,9");
    assertThat(plan.describe().get("degraded")).contains("below about 104,");
    ReleasingSketch sketch = sketch(plan, 1);
    send(sketch, 400_000, 1);
    for (int pair = 0; pair < 100; pair++) {
      send(sketch, 10_000, -1);
      send(sketch, 10_000, 1);
    }
    assertThat(sketch.release().estimate()).isCloseTo(400_000, within(3 * 7950.0));
  }

  /** Each session is a new key that comes and goes, with 20,000 live at a time. */
  private Release afterSessions(ReleasingSketch sketch, long from, long to) {
    for (long key = from; key < to; key++) {
      sketch.increment(hasher.of(key), 1);
      if (key >= LIVE) {
        sketch.increment(hasher.of(key - LIVE), -1);
      }
    }
    // The seventh release sums three nodes of a tree.
    return Stream.generate(sketch::release).limit(7).toList().get(6);
  }

  @ParameterizedTest
  @CsvSource({
    "ENFORCED, 4, 1048576, true",
    "PROMISED, 4, 1048576, false",
    "ENFORCED, 2147483647, 8760, false"
  })
  void turnoverSwampsOnlyACountWithABlocklist(
      PrivateDistinctPlan.Bound bound, int events, long horizon, boolean swamped) {
    PrivateDistinctPlan plan =
        PrivateDistinctPlan.of(BUDGET, events).withBound(bound).withHorizon(horizon);
    ReleasingSketch sketch = sketch(plan, 1);
    long done = 0;
    for (long sessions : List.of(100_000L, 1_000_000L, 10_000_000L)) {
      Release release = afterSessions(sketch, done, sessions);
      done = sessions;
      System.out.printf(
          "MEASURED %s, %,d sessions: deviation %,.0f%n", plan, sessions, release.deviation());
      assertCovers(release, LIVE);
      assertThat(Swamping.isSwamped(release)).isEqualTo(swamped && sessions > 100_000);
    }
  }

  @Test
  void theLibrarySaysWhenNoiseSwampsTheCount() {
    PrivateDistinct count = PrivateDistinct.create(PrivateDistinctPlan.of(BUDGET, 4));
    for (int key = 0; key < 1_000_000; key++) {
      count.insert("s" + key);
      count.delete("s" + key);
    }
    assertThat(count.release().budget()).isEqualTo(Release.Budget.LOW);
  }

  @Test
  void aHorizonOfThirtySixMillionIsIntactForAYearOfSeconds() {
    PrivateDistinctPlan plan =
        PrivateDistinctPlan.of(BUDGET, 4)
            .withBound(PrivateDistinctPlan.Bound.PROMISED)
            .withHorizon(36_000_000);
    PrivateCount sketch = Designs.afterReleases(Designs.of(plan), 365 * 86_400 - 1);
    send(sketch, 100_000, 1);
    Release last = sketch.release();
    assertThat(last.budget()).isEqualTo(Release.Budget.INTACT);
    assertThat(last.estimate()).isCloseTo(100_000, withinPercentage(2));
    assertCovers(last, 100_000);
  }

  /** The expected values follow from the manual's argument, with rho = 0.016662. */
  @ParameterizedTest
  @CsvSource({
    "PROMISED, 4, 16385", // 2 * 21 * (4 * 4 - 3) / (2 rho)
    "ENFORCED, 4, 22554", // 2 * 21 * (4 * 5 - 3) / (2 * 0.95 rho)
    "ENFORCED, 100, 792030", // 2 * 21 * (4 * 150 - 3) / (2 * 0.95 rho)
    "ENFORCED, 100000, 62932000" // 2 * 2^20 / (2 rho)
  })
  void theNoiseHasTheVarianceThatTheArgumentNeeds(
      PrivateDistinctPlan.Bound bound, int events, double variance) {
    Design design = Designs.of(PrivateDistinctPlan.of(BUDGET, events).withBound(bound));
    assertThat((double) design.noise().variance()).isCloseTo(variance, withinPercentage(0.01));
    // 20,000 draws give the variance to 1%, so a tenth less noise is nineteen deviations off.
    assertThat(Designs.varianceOfNodes(Designs.small(design, 1)))
        .isCloseTo(variance, withinPercentage(4));
    assertThat(Designs.varianceOfNodes(Designs.small(design, 1.1)))
        .isNotCloseTo(variance, withinPercentage(4));
  }

  @Test
  void aPlanThatOnlyTheReleasedDesignMeetsIsStillAccepted() {
    assertThat(
            Designs.of(PrivateDistinctPlan.of(new Privacy(4, 1e-8), 5000))
                .blocklist()
                .blocksEarly())
        .isTrue();
  }
}
