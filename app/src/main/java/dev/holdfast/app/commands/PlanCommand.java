package dev.holdfast.app.commands;

import dev.holdfast.sketches.Plan;
import dev.holdfast.sketches.internal.Figures;
import dev.holdfast.topology.EventStream;
import dev.holdfast.topology.Metric;
import java.util.LinkedHashMap;
import java.util.Map;
import picocli.CommandLine.Command;

@Command(
    name = "plan",
    description = "Prints each metric's capacity, memory and error, and what is proved.")
public final class PlanCommand extends ConfiguredCommand {
  @Override
  public Integer call() {
    for (EventStream stream : configuration().holdfast().streams()) {
      for (Metric metric : stream.metrics()) {
        Plan plan = metric.plan().withShards(stream.partitions());
        Map<String, String> lines = new LinkedHashMap<>();
        lines.put(
            "stream",
            stream.topic()
                + ", planned for "
                + stream.partitions()
                + " partitions (one shard each)");
        lines.put(
            "worst-case memory",
            Figures.bytes(plan.worstCaseBytes() * stream.partitions())
                + " ("
                + Figures.bytes(plan.worstCaseBytes())
                + " per shard)");
        lines.putAll(plan.describe());
        out().println(metric.name());
        lines.forEach((name, text) -> out().printf("  %-18s %s%n", name, text));
        out().println();
      }
    }
    return 0;
  }
}
