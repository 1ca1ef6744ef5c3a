package dev.holdfast.topology.shared;

import dev.holdfast.sketches.TopPlan;
import dev.holdfast.topology.EventStream;
import dev.holdfast.topology.Metric;
import dev.holdfast.topology.internal.engine.MetricSpecs;
import dev.holdfast.topology.internal.memory.Heap;
import java.util.List;

/**
 * The most memory that a metric can take, over all its groups, windows and shards. The figures are
 * doubles, since with no budget they can be vast.
 *
 * @param groups in one window, on one shard
 * @param unbounded what it would take with every series full
 */
public record MemoryPlan(Metric metric, long groups, long windows, double unbounded) {
  /** On each shard, for a series key of a usual length. */
  private static final long BYTES_PER_SERIES = 2500;

  private static final int USUAL_KEY_CHARS = 100;

  /** A metric's recent estimates, and its counts of dropped events. */
  private static final long BYTES_PER_METRIC = 2_000_000;

  /** The recent keys that put the events of several partitions in order. */
  private static final long BYTES_PER_STREAM = 18_000_000;

  public static MemoryPlan of(Metric metric, EventStream stream) {
    long groups = metric.groupBy().isEmpty() ? 1 : metric.maxGroups();
    long windows =
        metric
            .windowing()
            .map(windowing -> windowing.retention().dividedBy(windowing.size()) + 2)
            .orElse(1L);
    double each =
        (double) MetricSpecs.splitOf(metric).plannedParts
            * (MetricPlans.of(metric, stream).worstCaseBytes() + BYTES_PER_SERIES);
    if (metric.plan() instanceof TopPlan top) {
      each += top.k() * Heap.copyBytes(USUAL_KEY_CHARS);
    }
    return new MemoryPlan(metric, groups, windows, each * groups * windows * stream.partitions());
  }

  public boolean isCutByBudget() {
    return metric.totalMemory().isPresent() && metric.totalMemory().getAsLong() < unbounded;
  }

  public double bytes() {
    return isCutByBudget() ? metric.totalMemory().orElseThrow() : unbounded;
  }

  /** For all metrics together. */
  public static double bytesOf(List<EventStream> streams) {
    return streams.stream()
        .flatMap(stream -> MetricSpecs.counted(stream).stream().map(metric -> of(metric, stream)))
        .mapToDouble(MemoryPlan::bytes)
        .sum();
  }

  /**
   * The heap in which one instance that runs every shard has to give up nothing for want of heap.
   */
  public static double heapFor(List<EventStream> streams) {
    double bytes = bytesOf(streams);
    for (EventStream stream : streams) {
      bytes += BYTES_PER_METRIC * stream.metrics().size();
      bytes += stream.partitions() * stream.topics().size() > 1 ? BYTES_PER_STREAM : 0;
    }
    return Heap.sizeFor(bytes);
  }

  /** What the state may take of such a heap. */
  public static long stateIn(long heap) {
    return Heap.limitOf(heap);
  }
}
