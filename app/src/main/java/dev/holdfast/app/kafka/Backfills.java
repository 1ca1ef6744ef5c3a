package dev.holdfast.app.kafka;

import dev.holdfast.topology.Metric;
import java.io.PrintWriter;
import java.util.HashMap;
import java.util.Map;

/** How far each metric's backfill has got, as this instance's shards know it. Thread-safe. */
public final class Backfills {
  /** Progress is logged in this many steps, so about every 10%. */
  private static final int STEPS = 10;

  private final Map<String, Map<Integer, Double>> byMetric = new HashMap<>();
  private final Map<String, Integer> loggedSteps = new HashMap<>();
  private final PrintWriter log;

  Backfills(PrintWriter log) {
    this.log = log;
  }

  synchronized void note(Metric metric, int shard, double done) {
    Map<Integer, Double> shards =
        byMetric.computeIfAbsent(metric.name(), absent -> new HashMap<>());
    if (Double.isNaN(done)) {
      shards.remove(shard);
      return;
    }
    shards.put(shard, done);
    double least = done(metric);
    int step = (int) (least * STEPS);
    int logged = loggedSteps.getOrDefault(metric.name(), STEPS);
    if (step > logged || (logged == STEPS && step < STEPS)) {
      loggedSteps.put(metric.name(), step);
      log.println(
          step == STEPS
              ? "Backfill: %s has caught up".formatted(metric.name())
              : "Backfill: %s is at %s%%".formatted(metric.name(), Math.round(100 * least)));
    }
  }

  /**
   * The share that the slowest partition has read: 1 if none is behind, and NaN with no shard here.
   */
  public synchronized double done(Metric metric) {
    return byMetric.getOrDefault(metric.name(), Map.of()).values().stream()
        .mapToDouble(Double::doubleValue)
        .min()
        .orElse(Double.NaN);
  }
}
