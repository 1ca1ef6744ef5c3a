package dev.holdfast.topology.internal.engine;

import dev.holdfast.serdes.Estimate;
import dev.holdfast.serdes.Series;
import dev.holdfast.sketches.Release;
import dev.holdfast.topology.internal.derive.CountedMetric;
import dev.holdfast.topology.internal.derive.Total;
import dev.holdfast.topology.internal.messages.Dropped;
import java.util.Collection;
import org.jspecify.annotations.Nullable;

/** One metric's totals, for the metrics that are derived from them. */
record MetricTotals(String metric, MetricShards shards, Totals totals) implements CountedMetric {
  @Override
  public @Nullable Total find(String seriesKey) {
    return totals.find(metric, seriesKey);
  }

  @Override
  public boolean isSigned() {
    return shards.isSigned;
  }

  @Override
  public boolean hasEnded(Series series) {
    return shards.haveEnded(series);
  }

  @Override
  public Estimate judge(Series series, Release sum, Collection<Total> parts, long events) {
    Dropped dropped =
        shards.dropped(
            series, series.key(), shard -> parts.stream().anyMatch(part -> part.isHeldBy(shard)));
    return Outlook.of(shards, series, doubtOf(parts), dropped, events)
        .estimate(shards, series, sum, 0, 0);
  }

  @Override
  public Estimate judgeWindow(Series series, Release sum, Collection<Total> parts, long groups) {
    Outlook outlook = Outlook.of(shards, series, doubtOf(parts), Dropped.NONE, 0);
    Caveat caveat =
        outlook.caveat() != null
            ? outlook.caveat()
            : Caveat.ofGroups(shards.droppedInWindowOf(series), groups);
    return new Outlook(caveat, outlook.isFinal()).estimate(shards, series, sum, 0, 0);
  }

  private static @Nullable String doubtOf(Collection<Total> parts) {
    return parts.stream().anyMatch(Total::isStale) ? Outlook.STALE : null;
  }
}
