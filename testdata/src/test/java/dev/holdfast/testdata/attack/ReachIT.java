package dev.holdfast.testdata.attack;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.withinPercentage;

import dev.holdfast.sketches.Reach;
import dev.holdfast.sketches.ReachPlan;
import dev.holdfast.sketches.Release;
import dev.holdfast.testdata.Scorecard;
import java.util.List;
import java.util.Random;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

@Tag("slow")
class ReachIT {
  private static final ReachPlan LOOSE = ReachPlan.of(0.2);

  @Test
  void unionsOfAHundredSegmentsAndFiveMillionKeysAreWithinTheError() {
    ReachPlan plan = ReachPlan.of(0.05);
    assertThat(plan.worstCaseBytes()).isLessThan(1_000_000);
    Reach reach = Reach.seeded(plan, 1);
    // Segment s holds the blocks s, s + 1 and s + 7, so every key is in three.
    int block = 50_000;
    List<int[]> blocks =
        IntStream.range(0, 100).mapToObj(s -> new int[] {s, (s + 1) % 100, (s + 7) % 100}).toList();
    List<Reach.Segment> segments =
        blocks.stream()
            .map(
                own -> {
                  Reach.Segment segment = reach.newSegment();
                  IntStream.of(own)
                      .forEach(
                          b ->
                              IntStream.range(b * block, (b + 1) * block)
                                  .forEach(key -> segment.add(Integer.toString(key))));
                  return segment;
                })
            .toList();
    Random random = new Random(1);
    Scorecard score = new Scorecard(plan.error());
    Scorecard summed = new Scorecard(plan.error());
    for (int query = 0; query < 300; query++) {
      int[] chosen = random.ints(0, 100).distinct().limit(1 + query % 100).toArray();
      double truth =
          block
              * (double)
                  IntStream.of(chosen).flatMap(s -> IntStream.of(blocks.get(s))).distinct().count();
      score.record(
          reach.trackedEstimate(IntStream.of(chosen).mapToObj(segments::get).toList()),
          truth,
          truth);
      summed.record(
          IntStream.of(chosen)
              .mapToObj(s -> reach.standardEstimate(List.of(segments.get(s))))
              .reduce(Release::plus)
              .orElseThrow(),
          truth,
          truth);
    }
    System.out.println(
        "MEASURED reach: worst error " + score.worstError() + ", coverage " + score.coverage());
    assertThat(score.sampledReleases()).isEqualTo(300);
    assertThat(score.shareOverError()).isLessThanOrEqualTo(0.01);
    assertThat(score.coverage()).isGreaterThanOrEqualTo(0.99);
    assertThat(summed.shareOverError())
        .as("the check, on adding segments up without merging")
        .isGreaterThan(0.5);
  }

  @Test
  void aSmallUnionIsExactAndALargeOneFollowsDeletions() {
    Reach reach = Reach.seeded(LOOSE, 1);
    List<Reach.Segment> both = List.of(reach.newSegment(), reach.newSegment());
    IntStream.range(0, 2 * (LOOSE.capacity() - 1))
        .forEach(i -> both.get(i % 3 % 2).add("k" + i / 2));
    assertThat(reach.trackedEstimate(both)).isEqualTo(Release.exactly(LOOSE.capacity() - 1));
    IntStream.range(0, 100_000).forEach(i -> both.get(0).add("k" + i));
    IntStream.range(30_000, 100_000).forEach(i -> both.get(0).remove("k" + i));
    Release release = reach.trackedEstimate(both);
    assertThat(release.estimate()).isCloseTo(30_000, withinPercentage(20));
    assertThat(30_000.0).isBetween(release.low(), release.high());
    assertThatThrownBy(() -> Reach.create(LOOSE).robustEstimate(both))
        .hasMessageContaining("another Reach");
  }

  @Test
  void perKeyChargesGainAboutWhatThePaperReports() {
    assertThat(new ReachGain(200, Double.POSITIVE_INFINITY).measure(1)).isGreaterThan(100);
    assertThat(new ReachGain(200, 2).measure(1)).isCloseTo(40, withinPercentage(25));
    assertThat(new ReachGain(200, 1.5).measure(1)).isCloseTo(12, withinPercentage(25));
  }
}
