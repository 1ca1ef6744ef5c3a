package dev.holdfast.topology.internal.derive;

import dev.holdfast.serdes.Estimate;
import dev.holdfast.serdes.Series;
import dev.holdfast.sketches.Release;
import dev.holdfast.topology.internal.metric.Split;
import java.util.List;
import java.util.Map;

/** The sum of a group's amounts over their count. */
final class Average extends Gathering {
  Average(String name, CountedMetric input) {
    super(name, input);
  }

  @Override
  List<Estimate> answers(Series family, Map<String, Total> totals) {
    // A sum that is empty may have left before its count.
    Release sum = Release.exactly(0);
    Release count = sum;
    long events = 0;
    for (Map.Entry<String, Total> part : totals.entrySet()) {
      if (Split.partIn(part.getKey()).equals(Split.SUM)) {
        sum = part.getValue().sum();
      } else if (Split.partIn(part.getKey()).equals(Split.COUNT)) {
        count = part.getValue().sum();
        events = part.getValue().events();
      }
    }
    Interval average = Interval.of(sum, true).over(Interval.of(count, false));
    return average == null
        ? List.of()
        : List.of(
            average.as(family, input.judge(family, sum.plus(count), totals.values(), events)));
  }
}
