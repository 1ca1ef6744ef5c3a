package dev.holdfast.topology.internal.metric;

import dev.holdfast.topology.Windowing;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.OptionalLong;

/**
 * The settings of one metric on one shard, apart from its plan.
 *
 * @param groupBy the labels of its series, which include that of a {@link Split}
 * @param topics how many the stream reads
 * @param isTable whether each event is the new state of a row, which is then in no other group or
 *     window
 * @param hasLogPositions whether a change may name its place in a database's log
 */
public record MetricSpec(
    String name,
    Measure measure,
    List<String> groupBy,
    Optional<Windowing> windowing,
    Optional<Duration> expireAfter,
    int maxGroups,
    OptionalLong totalMemory,
    int shard,
    int shards,
    int topics,
    boolean isPrivate,
    boolean keepsKeys,
    boolean isTable,
    boolean hasLogPositions,
    boolean startsEarliest) {
  /** Whether each key's amounts are kept by pane. A row has one time, and so needs none. */
  public boolean hasPanes() {
    return measure.slides() && !isTable;
  }

  public Split split() {
    return measure.split();
  }

  /** Whether it reads each event's time. */
  public boolean isTimed() {
    return windowing.isPresent() || expireAfter.isPresent();
  }
}
