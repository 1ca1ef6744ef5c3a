package dev.holdfast.sketches;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;
import static org.assertj.core.api.Assertions.withinPercentage;

import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.SplittableRandom;
import java.util.function.ToDoubleFunction;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Reach under the queries of a long life. */
@Tag("slow")
class ReachLifetimeIT {
  private static Reach.Segment segment(Reach reach, String prefix, int keys) {
    Reach.Segment segment = reach.newSegment();
    IntStream.range(0, keys).forEach(key -> segment.add(prefix + key));
    return segment;
  }

  /** Each has a new, empty segment beside the given one, and so is a query of its own. */
  private static List<Release> freshAnswers(Reach reach, Reach.Segment segment, int count) {
    return Stream.generate(() -> reach.trackedEstimate(List.of(segment, reach.newSegment())))
        .limit(count)
        .toList();
  }

  @ParameterizedTest
  @CsvSource({"0.05, 200000, 0", "0.1, 50000, 20"})
  void aUnionPolledForADayWhileItDoublesStaysOkAndWithinTheError(
      double error, int keys, int repeatsPerPoll) {
    Reach reach = Reach.seeded(ReachPlan.of(error), 1);
    List<Reach.Segment> both = List.of(segment(reach, "k", keys), segment(reach, "k", keys / 2));
    SplittableRandom random = new SplittableRandom(1);
    int polls = 86_400;
    for (int poll = 1, live = keys; poll <= polls; poll++) {
      while (live < keys + (long) keys * poll / polls) {
        both.get(live % 2).add("k" + live++);
      }
      random.ints(repeatsPerPoll, 0, live).forEach(key -> both.get(1).add("k" + key));
      Release answer = reach.trackedEstimate(both);
      assertThat(answer.budget()).isEqualTo(Release.Budget.INTACT);
      assertThat(answer.estimate()).isCloseTo(live, withinPercentage(100 * error));
      assertThat((double) live).isBetween(answer.low(), answer.high());
    }
  }

  @Test
  void aStandingAnswerFollowsAFallAndALeap() {
    Reach reach = Reach.seeded(ReachPlan.of(0.1), 1);
    Reach.Segment segment = segment(reach, "k", 200_000);
    for (int live = 200_000; live > 100_000; live--) {
      if (live % 50 == 0) {
        assertThat(reach.trackedEstimate(List.of(segment)).estimate())
            .isCloseTo(live, within(20_000.0));
      }
      segment.remove("k" + (live - 1));
    }
    IntStream.range(0, 900_000).forEach(key -> segment.add("new" + key));
    assertThat(reach.trackedEstimate(List.of(segment)).estimate())
        .isCloseTo(1e6, withinPercentage(10));
  }

  @Test
  void fifteenWornSegmentsLeaveADisjointOneAlone() {
    Reach reach = Reach.seeded(ReachPlan.of(0.05), 1);
    for (int worn = 0; worn < 15; worn++) {
      assertThat(freshAnswers(reach, segment(reach, worn + "-", 110_000), 120))
          .last()
          .extracting(Release::budget)
          .isEqualTo(Release.Budget.LOW);
    }
    assertThat(freshAnswers(reach, segment(reach, "fresh", 110_000), 50))
        .extracting(Release::budget)
        .containsOnly(Release.Budget.INTACT);
  }

  @Test
  void aDegradedAnswerAtATightErrorHasLostNoKeys() {
    Reach reach = Reach.seeded(ReachPlan.of(0.02), 1);
    // Keys that shared a counter would be spent after 800.
    assertThat(freshAnswers(reach, segment(reach, "k", 650_000), 820))
        .extracting(Release::estimate)
        .allSatisfy(estimate -> assertThat(estimate).isCloseTo(650_000, withinPercentage(3)));
  }

  @Test
  void anExhaustedUnionHasNoNumberAndItsKeysStaySpentWhenTheyComeBack() {
    Reach reach = Reach.seeded(ReachPlan.of(0.25), 1);
    Reach.Segment spent = segment(reach, "k", 20_000);
    List<Release> answers = freshAnswers(reach, spent, 1700);
    assertThat(answers.subList(0, 1600))
        .allSatisfy(answer -> assertThat(20_000.0).isBetween(answer.low(), answer.high()));
    Release none = new Release(0, 0, 0, false, Release.Budget.SPENT);
    assertThat(answers.subList(1600, 1700)).containsOnly(none);

    IntStream.range(0, 20_000).forEach(key -> spent.remove("k" + key));
    assertThat(freshAnswers(reach, segment(reach, "other", 20_000), 10))
        .extracting(Release::budget)
        .containsOnly(Release.Budget.INTACT);

    List<Reach.Segment> union = List.of(segment(reach, "k", 3000), segment(reach, "x", 1500));
    assertThat(reach.trackedEstimate(union)).isEqualTo(none);
    IntStream.range(0, 1000).forEach(key -> union.get(1).remove("x" + key));
    assertThat(reach.trackedEstimate(union)).isEqualTo(Release.exactly(3500));
  }

  @Test
  void aSpentSegmentThatKeepsItsUnionsAtTheEdgeLeavesADisjointOneAlone() {
    Reach reach = Reach.seeded(ReachPlan.of(0.25), 1);
    // It makes up 0.3 of the error of each union, which is the limit.
    Reach.Segment popular = segment(reach, "popular", 400);
    for (int other = 0; other < 40; other++) {
      Reach.Segment segment = segment(reach, other + "-", 4900);
      IntStream.range(0, 100)
          .forEach(query -> reach.trackedEstimate(List.of(popular, segment, reach.newSegment())));
    }
    assertThat(reach.trackedEstimate(List.of(popular, segment(reach, "last", 4900))).budget())
        .isEqualTo(Release.Budget.SPENT);
    assertThat(reach.trackedEstimate(List.of(segment(reach, "fresh", 20_000))).budget())
        .isEqualTo(Release.Budget.INTACT);
  }

  @Test
  void aFewSpentKeysDoNotShowInTheInterval() {
    Reach reach = Reach.seeded(ReachPlan.of(0.25), 1);
    freshAnswers(reach, segment(reach, "k", 20_000), 1700);
    ToDoubleFunction<String> meanWidth =
        prefix ->
            IntStream.range(0, 200)
                .mapToDouble(
                    query -> {
                      Release answer =
                          reach.trackedEstimate(
                              List.of(
                                  segment(reach, prefix + query + "-", 19_400),
                                  segment(
                                      reach, prefix.equals("with") ? "k" : query + "unused", 600)));
                      return answer.bias() / answer.deviation();
                    })
                .average()
                .orElseThrow();
    assertThat(meanWidth.applyAsDouble("with"))
        .isCloseTo(meanWidth.applyAsDouble("without"), withinPercentage(6));
  }

  @Test
  void aShrunkenSegmentDoesNotGiveItsThresholdAway() {
    Reach reach = Reach.seeded(ReachPlan.of(0.25), 1);
    // Each has its own threshold, and the deviation is inversely proportional to its rate.
    Set<Double> deviations = new HashSet<>();
    for (int keys = 20_000; keys < 21_000; keys += 25) {
      Reach.Segment segment = segment(reach, "k", keys);
      IntStream.range(0, keys).forEach(key -> segment.remove("k" + key));
      deviations.add(reach.trackedEstimate(List.of(segment)).deviation());
    }
    assertThat(deviations).hasSizeLessThan(8);
  }
}
