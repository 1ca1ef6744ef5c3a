package dev.holdfast.topology.internal.derive;

import dev.holdfast.serdes.Estimate;
import dev.holdfast.serdes.Series;
import dev.holdfast.sketches.Release;
import dev.holdfast.sketches.shared.Figures;
import dev.holdfast.topology.internal.metric.AmountBuckets;
import dev.holdfast.topology.internal.metric.AmountBuckets.Range;
import dev.holdfast.topology.internal.metric.Split;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.function.IntPredicate;
import java.util.stream.IntStream;

/**
 * Finds quantiles in the counts of a group's buckets. Each is the least amount with that share at
 * or below it, as SQL's PERCENTILE_DISC.
 */
final class Quantiles extends Gathering {
  /** 0.9 of 10 amounts must be the ninth, though 0.9 is no exact double. */
  private static final double ROUNDING = 1 - 1e-13;

  private record Bucket(Range range, Release count) {}

  private final List<Double> quantiles;

  Quantiles(String name, CountedMetric input, List<Double> quantiles) {
    super(name, input);
    this.quantiles = quantiles;
  }

  @Override
  List<Estimate> answers(Series family, Map<String, Total> totals) {
    List<Bucket> buckets = bucketsOf(totals);
    int size = buckets.size();
    // The counts up to and including each bucket, and those after it.
    Release[] upTo = new Release[size];
    Release[] after = new Release[size];
    for (int i = 0; i < size; i++) {
      upTo[i] = i == 0 ? buckets.get(0).count : upTo[i - 1].plus(buckets.get(i).count);
      int back = size - 1 - i;
      after[back] = i == 0 ? Release.exactly(0) : after[back + 1].plus(buckets.get(back + 1).count);
    }
    if (size == 0 || upTo[size - 1].estimate() == 0) {
      return List.of();
    }
    Estimate verdict = judge(family, upTo[size - 1], totals.values());
    List<Estimate> answers = new ArrayList<>();
    for (double quantile : quantiles) {
      Range low = first(buckets, i -> reaches(quantile, upTo[i].high(), after[i].low()));
      Range middle =
          first(buckets, i -> reaches(quantile, upTo[i].estimate(), after[i].estimate()));
      Range high = first(buckets, i -> reaches(quantile, upTo[i].low(), after[i].high()));
      answers.add(
          new Interval(middle.middle(), low.low(), high.high(), low.low() == high.high())
              .as(withLabel(family, "quantile", Figures.plain(quantile)), verdict));
    }
    return answers;
  }

  /** Those that may hold an amount, from the least to the greatest. */
  private static List<Bucket> bucketsOf(Map<String, Total> totals) {
    List<Bucket> buckets = new ArrayList<>();
    totals.forEach(
        (key, total) -> {
          Range range = AmountBuckets.rangeOf(Split.partIn(key));
          Release count = total.sum();
          if (range != null && count.high() > 0) {
            buckets.add(new Bucket(range, count));
          }
        });
    buckets.sort(Comparator.comparingDouble(bucket -> bucket.range.middle()));
    return buckets;
  }

  private static boolean reaches(double quantile, double upTo, double after) {
    return upTo > 0 && upTo >= ROUNDING * quantile * (upTo + after);
  }

  /** The last bucket if none passes. */
  private static Range first(List<Bucket> buckets, IntPredicate passes) {
    return buckets.get(
            IntStream.range(0, buckets.size())
                .filter(passes)
                .findFirst()
                .orElse(buckets.size() - 1))
        .range;
  }
}
