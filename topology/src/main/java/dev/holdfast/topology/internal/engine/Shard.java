package dev.holdfast.topology.internal.engine;

import dev.holdfast.serdes.Event;
import dev.holdfast.serdes.internal.Rejection;
import dev.holdfast.sketches.internal.Key;
import dev.holdfast.sketches.internal.Randomness;
import dev.holdfast.sketches.internal.Stored;
import dev.holdfast.topology.EventStream;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** All sketches of one partition of a stream. Both replay and the processors drive it. */
public final class Shard implements Durable {
  private final int number;
  private final Map<String, MetricShard> metrics = new LinkedHashMap<>();
  private final ShardHeader header;
  private boolean announced;

  public Shard(EventStream stream, int number, Randomness random, long now) {
    this.number = number;
    stream
        .metrics()
        .forEach(
            metric ->
                metrics.put(
                    metric.name(), new MetricShard(metric, stream.partitions(), random, now)));
    this.header = new ShardHeader(metrics, new Key(random));
  }

  /**
   * Applies the event to all metrics.
   *
   * @throws Rejection having applied it to none
   */
  public void apply(Event event) {
    for (MetricShard metric : metrics.values()) {
      if (!metric.sketch.accepts(event.delta())) {
        throw new Rejection(
            Rejection.Reason.BAD_DELTA,
            "adding " + event.delta() + " could overflow " + metric.name());
      }
    }
    Key key = header.key.of(event.key());
    metrics.values().forEach(metric -> metric.apply(event, key));
  }

  /** Releases what has news. After a start it repeats the rest, in case the combiner lacks it. */
  public void release(Consumer<Report> combiner) {
    for (MetricShard metric : metrics.values()) {
      if (!announced || metric.sketch.hasNews()) {
        combiner.accept(
            new Report(
                metric.name(),
                number,
                metric.since,
                true,
                Map.of(metric.name(), metric.sketch.release())));
      }
    }
    announced = true;
  }

  @Override
  public @Nullable Stored open(String id) {
    MetricShard metric = metrics.get(id);
    return id.equals(HEADER) ? header : metric == null ? null : metric.open();
  }

  @Override
  public void drop(String id) {}

  @Override
  public void restored() {
    announced = false;
    if (header.outdated) {
      header.changed();
    }
  }

  @Override
  public void drain(Changes changes) {
    changes.save(HEADER, header);
    metrics.forEach((name, metric) -> changes.save(name, metric.sketch));
  }
}
