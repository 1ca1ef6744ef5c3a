package dev.holdfast.topology.shared;

import dev.holdfast.sketches.SketchPlan;
import dev.holdfast.sketches.TopPlan;
import dev.holdfast.sketches.shared.Figures;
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
  private static final long LEAST_BYTES_PER_SHARD = 10_000;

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
            * (seriesBytes(metric, stream) + BYTES_PER_SERIES);
    if (metric.plan() instanceof TopPlan top) {
      each += top.k() * Heap.copyBytes(USUAL_KEY_CHARS);
    }
    return new MemoryPlan(metric, groups, windows, each * groups * windows * stream.partitions());
  }

  /** The most that one series takes on one shard. */
  public static long seriesBytes(Metric metric, EventStream stream) {
    return MetricSpecs.planOf(metric, stream).worstCaseBytes();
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

  /** Counts the budgets, and one full series of each metric that has none. */
  public static long likelyBytesOf(List<EventStream> streams) {
    long bytes = 0;
    for (EventStream stream : streams) {
      for (Metric metric : MetricSpecs.counted(stream)) {
        bytes +=
            metric.totalMemory().isPresent()
                ? (long) of(metric, stream).bytes()
                : seriesBytes(metric, stream) * stream.partitions();
      }
    }
    return bytes;
  }

  /** The heap that one instance needs to run every shard without shrinking any series. */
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

  /**
   * Checks that each memory budget can be met on the stream's partitions.
   *
   * @throws IllegalArgumentException if one cannot, and says what can
   */
  public static void requireFeasible(EventStream stream) {
    for (Metric metric : MetricSpecs.counted(stream)) {
      long least = LEAST_BYTES_PER_SHARD * stream.partitions();
      if (metric.totalMemory().orElse(least) < least) {
        throw new IllegalArgumentException(
            "metric %s: a total_memory of %s is too small for %s shard(s); the least is %s"
                .formatted(
                    metric.name(),
                    Figures.setting(metric.totalMemory().orElseThrow()),
                    stream.partitions(),
                    Figures.setting(least)));
      }
      try {
        if (MetricSpecs.planOf(metric, stream) instanceof SketchPlan total) {
          total.capacity();
        }
      } catch (IllegalArgumentException e) {
        throw new IllegalArgumentException("metric " + metric.name() + ": " + e.getMessage(), e);
      }
    }
  }
}
