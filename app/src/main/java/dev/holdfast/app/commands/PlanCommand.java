package dev.holdfast.app.commands;

import dev.holdfast.sketches.SketchPlan;
import dev.holdfast.sketches.shared.Figures;
import dev.holdfast.topology.EventStream;
import dev.holdfast.topology.Holdfast;
import dev.holdfast.topology.Metric;
import dev.holdfast.topology.shared.MemoryPlan;
import dev.holdfast.topology.shared.MetricDescription;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import picocli.CommandLine.Command;

@Command(
    name = "plan",
    description =
        "Prints each metric's capacity, memory and error, what is proved, and the heap that the service needs.")
public final class PlanCommand extends ConfiguredCommand {
  /** No smaller heap is advised, since an embedded broker and Kafka's buffers share it. */
  private static final long LEAST_HEAP_MIB = 256;

  /** A worst case beyond this is no advice. */
  private static final double LARGEST_HEAP = 64e9;

  @Override
  public Integer call() {
    Holdfast holdfast = configuration().holdfast();
    for (EventStream stream : holdfast.streams()) {
      for (Metric metric : stream.metrics()) {
        if (!metric.inputs().isEmpty()) {
          print(
              metric.name(),
              Map.of(
                  "statistic",
                  MetricDescription.title(metric, stream)
                      + "; it is worked out from released values, and has no sketch"));
          continue;
        }
        Map<String, String> lines = describeMemory(metric, stream);
        lines.putAll(MetricDescription.describe(metric, stream, holdfast.releaseEvery()));
        print(metric.name(), lines);
      }
    }
    print("All metrics", describeService(holdfast.streams()));
    return 0;
  }

  private void print(String title, Map<String, String> lines) {
    out().println(title);
    lines.forEach((name, text) -> out().printf("  %-18s %s%n", name, text));
    out().println();
  }

  private static Map<String, String> describeMemory(Metric metric, EventStream stream) {
    long bytes = MemoryPlan.seriesBytes(metric, stream);
    boolean hasBudget = metric.plan() instanceof SketchPlan total && total.memory().isPresent();
    MemoryPlan plan = MemoryPlan.of(metric, stream);
    Map<String, String> lines = new LinkedHashMap<>();
    lines.put(
        "stream",
        stream.name() + ", planned for " + stream.partitions() + " partitions (one shard each)");
    lines.put(
        "worst-case memory",
        Figures.bytes(bytes * stream.partitions()) + " (" + Figures.bytes(bytes) + " per shard)");
    if (stream.keepsKeys()) {
      lines.put(
          "kept keys",
          hasBudget
              ? "counted in, at up to 40 bytes of text each"
              : "add about 24 bytes and the key's own length for each key held");
    }
    if (plan.groups() * plan.windows() > 1) {
      if (!metric.isTurnstile() && !hasBudget) {
        lines.put(
            "key index",
            "up to 40 bytes for each key counted exactly, once keys move or are reset among many series, while there is room");
      }
      lines.put("series", describeSeries(plan, stream.partitions()));
    }
    lines.put("total memory", describeTotal(plan));
    return lines;
  }

  private static String describeSeries(MemoryPlan plan, int shards) {
    String groups =
        plan.metric().groupBy().isEmpty()
            ? "one"
            : "up to "
                + Figures.count(plan.groups())
                + (shards == 1
                    ? " groups"
                    : " groups on each shard, and so "
                        + Figures.count(plan.groups() * shards)
                        + " in all,");
    return "%s in each of %s window(s); the other figures are for one series"
        .formatted(groups, Figures.count(plan.windows()));
  }

  private static String describeTotal(MemoryPlan plan) {
    String total = Figures.bytes((long) plan.bytes());
    if (!plan.isCutByBudget()) {
      return plan.groups() * plan.windows() == 1 && plan.metric().form() != Metric.Form.QUANTILE
          ? total
          : total + " if every series were full; total_memory would bound it";
    }
    return total
        + (plan.metric().form() == Metric.Form.TOP || plan.metric().plan() instanceof SketchPlan
            ? ", by total_memory; past it, series shrink, and their errors grow beyond those below"
            : ", by total_memory; past it, new series are refused");
  }

  private static Map<String, String> describeService(List<EventStream> streams) {
    Map<String, String> lines = new LinkedHashMap<>();
    lines.put("total memory", Figures.bytes((long) MemoryPlan.bytesOf(streams)) + " at most");
    double heap = MemoryPlan.heapFor(streams);
    long mebibytes = Math.max(LEAST_HEAP_MIB, (long) Math.ceil(heap / (1 << 20)));
    String exampleHeap = "-Xmx2g has room for " + Figures.bytes(MemoryPlan.stateIn(2L << 30));
    lines.put(
        "heap",
        heap <= LARGEST_HEAP
            ? "JAVA_OPTS=-Xmx" + mebibytes + "m, for an instance that runs every shard"
            : Figures.bytes((long) heap)
                + " for that worst case; give the largest metrics a total_memory to get a useful figure");
    lines.put(
        "with less heap",
        "an instance gives things up, and says so, once its state fills it: " + exampleHeap);
    return lines;
  }
}
