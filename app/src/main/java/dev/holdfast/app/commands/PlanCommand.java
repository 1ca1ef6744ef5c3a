package dev.holdfast.app.commands;

import dev.holdfast.sketches.SketchPlan;
import dev.holdfast.sketches.shared.Figures;
import dev.holdfast.topology.EventStream;
import dev.holdfast.topology.Holdfast;
import dev.holdfast.topology.Metric;
import dev.holdfast.topology.shared.MetricPlans;
import java.util.LinkedHashMap;
import java.util.Map;
import picocli.CommandLine.Command;

@Command(
    name = "plan",
    description = "Prints each metric's capacity, memory and error, and what is proved.")
public final class PlanCommand extends ConfiguredCommand {
  @Override
  public Integer call() {
    Holdfast holdfast = configuration().holdfast();
    for (EventStream stream : holdfast.streams()) {
      for (Metric metric : stream.metrics()) {
        long bytes = MetricPlans.of(metric, stream).worstCaseBytes();
        boolean hasBudget = metric.plan() instanceof SketchPlan total && total.memory().isPresent();
        Map<String, String> lines = new LinkedHashMap<>();
        lines.put(
            "stream",
            stream.name()
                + ", planned for "
                + stream.partitions()
                + " partitions (one shard each)");
        lines.put(
            "worst-case memory",
            Figures.bytes(bytes * stream.partitions())
                + " ("
                + Figures.bytes(bytes)
                + " per shard)");
        if (stream.keepsKeys()) {
          lines.put(
              "kept keys",
              hasBudget
                  ? "counted in, at up to 40 bytes of text each"
                  : "add about 24 bytes and the key's own length for each key held");
        }

        if (!metric.groupBy().isEmpty() || metric.windowing().isPresent()) {
          if (!metric.isTurnstile() && !hasBudget) {
            lines.put(
                "key index",
                "add 16 to 32 bytes for each key counted exactly, once keys move or are reset among many series");
          }
          long windows =
              metric
                  .windowing()
                  .map(windowing -> windowing.retention().dividedBy(windowing.size()) + 2)
                  .orElse(1L);
          lines.put(
              "series",
              "up to %s group(s) in each of %s window(s); the figures are for each, and memory grows with its live keys"
                  .formatted(
                      Figures.count(metric.groupBy().isEmpty() ? 1 : metric.maxGroups()),
                      Figures.count(windows)));
        }
        lines.putAll(MetricPlans.describe(metric, stream, holdfast.releaseEvery()));
        out().println(metric.name());
        lines.forEach((name, text) -> out().printf("  %-18s %s%n", name, text));
        out().println();
      }
    }
    return 0;
  }
}
