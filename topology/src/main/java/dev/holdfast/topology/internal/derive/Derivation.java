package dev.holdfast.topology.internal.derive;

import dev.holdfast.serdes.Estimate;
import dev.holdfast.serdes.Series;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * Works out one metric's series from released values, which spends no budget. It does so by
 * <em>family</em>: the series of one group and window. A family is known by the series key of that
 * group and window, and is one series, or one for each quantile or listed key.
 */
abstract class Derivation {
  final String name;

  /** The families whose inputs may have changed. */
  final Set<String> due = new HashSet<>();

  Derivation(String name) {
    this.name = name;
  }

  /** Notes that a series which it reads has changed or gone. */
  abstract void onInput(String metric, String seriesKey);

  abstract void markAllDue();

  /** Empty if the family has no series at present. */
  abstract List<Estimate> answers(String family);

  /** What a family with no series counts as in a ratio's numerator, or null if it has no value. */
  @Nullable Estimate absent(Series family) {
    return null;
  }
}
