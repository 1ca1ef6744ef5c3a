package dev.holdfast.topology.internal.derive;

import dev.holdfast.serdes.Estimate;
import dev.holdfast.serdes.Series;
import dev.holdfast.sketches.Release;
import java.util.Collection;
import org.jspecify.annotations.Nullable;

/**
 * A metric that shards count, as the derived metrics read it. The estimates that it returns have no
 * sequence or time.
 */
public interface CountedMetric {
  @Nullable Total find(String seriesKey);

  boolean isSigned();

  /** Whether the series' window is past its retention, so that an absent series does not mean 0. */
  boolean hasEnded(Series series);

  /**
   * What would be published for one of its series, if that were made of these totals.
   *
   * @param events how many the series has taken
   */
  Estimate judge(Series series, Release sum, Collection<Total> totals, long events);

  /**
   * As {@link #judge}, for an answer that depends on all groups of the series' window.
   *
   * @param groups how many the answer has counted
   */
  Estimate judgeWindow(Series series, Release sum, Collection<Total> totals, long groups);
}
