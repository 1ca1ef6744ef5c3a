package dev.holdfast.topology.internal.derive;

import dev.holdfast.serdes.Estimate;
import dev.holdfast.serdes.Series;
import dev.holdfast.sketches.Release;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.stream.DoubleStream;

/**
 * The heaviest of the keys that the shards list. Each key is on one shard, so their values need no
 * adding.
 */
final class TopKeys extends Gathering {
  private static final String MAY_BE_PASSED =
      "A key that is not listed may be heavier than this one; more memory would tell.";

  private static final Comparator<Map.Entry<String, Release>> HEAVIEST_FIRST =
      Comparator.<Map.Entry<String, Release>>comparingDouble(key -> -key.getValue().estimate())
          .thenComparing(Map.Entry::getKey);

  private final int k;

  TopKeys(String name, CountedMetric input, int k) {
    super(name, input);
    this.k = k;
  }

  @Override
  List<Estimate> answers(Series family, Map<String, Total> totals) {
    List<Map.Entry<String, Release>> keys =
        totals.values().stream()
            .flatMap(total -> total.listedKeys().entrySet().stream())
            .sorted(HEAVIEST_FIRST)
            .toList();
    double unlisted =
        DoubleStream.concat(
                totals.values().stream().mapToDouble(Total::unlistedAtMost),
                keys.stream().skip(k).mapToDouble(key -> key.getValue().high()))
            .max()
            .orElse(0);
    Estimate whole = judge(family, Release.exactly(0), totals.values());
    Estimate unsure =
        whole.exact()
            ? new Estimate(
                family,
                0,
                0,
                0,
                false,
                Estimate.Status.OK,
                0,
                whole.time(),
                whole.since(),
                MAY_BE_PASSED,
                whole.isFinal())
            : whole;
    return keys.stream()
        .limit(k)
        .map(
            key ->
                Interval.of(key.getValue(), false)
                    .as(
                        withLabel(family, "key", key.getKey()),
                        key.getValue().low() < unlisted ? unsure : whole))
        .toList();
  }
}
