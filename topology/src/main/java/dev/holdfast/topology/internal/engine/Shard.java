package dev.holdfast.topology.internal.engine;

import dev.holdfast.serdes.Event;
import dev.holdfast.serdes.Series;
import dev.holdfast.sketches.ReachPlan;
import dev.holdfast.sketches.internal.Key;
import dev.holdfast.sketches.internal.Randomness;
import dev.holdfast.sketches.internal.Sketch;
import dev.holdfast.sketches.internal.Stored;
import dev.holdfast.sketches.internal.reach.Ledger;
import dev.holdfast.topology.EventStream;
import dev.holdfast.topology.Metric;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** All sketches of one partition of a stream. Both replay and the processors drive it. */
public final class Shard implements Durable {
  private final int number;
  private final Map<String, MetricShard> byName = new LinkedHashMap<>();
  private final List<MetricShard> metrics;
  private final List<WindowClock> clocks = new ArrayList<>();
  private final Map<String, ReachShard> reaches = new HashMap<>();
  private final ShardHeader header;
  private final Consumer<Sketch> resetKey;

  public Shard(EventStream stream, int number, Randomness random, long now) {
    this.number = number;
    for (Metric metric : stream.metrics()) {
      MetricShard shard;
      if (metric.plan() instanceof ReachPlan plan) {
        Ledger ledger = new Ledger(plan, random);
        shard =
            new MetricShard(
                metric, stream, number, () -> ledger.newSegment(stream.keepsKeys()), now);
        reaches.put(
            metric.name() + ReachShard.LEDGER_SUFFIX, new ReachShard(ledger, shard, number));
      } else {
        shard =
            new MetricShard(metric, stream, number, Sketches.factory(metric, stream, random), now);
      }
      byName.put(metric.name(), shard);
      if (shard.clock != null) {
        clocks.add(shard.clock);
      }
    }
    this.metrics = List.copyOf(byName.values());
    ShardHeader created = new ShardHeader(byName, new Key(random));
    this.header = created;
    this.resetKey = sketch -> sketch.reset(created.key);
  }

  /**
   * Judges the time of an event that enters on this shard's partition, whichever shard applies it.
   *
   * @param timestamp the record's, or 0 if it has none
   * @throws Rejection if a windowed metric cannot take it
   */
  public void admit(Event event, long timestamp, long now) {
    if (clocks.isEmpty() || event.op() == Event.Op.RESET) {
      return;
    }
    long time = timeOf(event, timestamp);
    clocks.forEach(clock -> clock.check(time, now));
    clocks.forEach(clock -> clock.advance(time, now));
    header.changed();
  }

  /**
   * Applies an admitted event to all metrics.
   *
   * @throws Rejection having applied it to none
   */
  public void apply(Event event, long timestamp) {
    Key key = header.key.of(event.key());
    if (event.op() == Event.Op.RESET) {
      Consumer<Sketch> reset =
          switch (event.scope()) {
            case KEY -> resetKey;
            case PREFIX -> sketch -> sketch.resetIf(text -> text.startsWith(event.key()));
            case ALL -> Sketch::resetAll;
          };
      for (MetricShard metric : metrics) {
        metric.reset(event, reset);
      }
      return;
    }
    long time = timeOf(event, timestamp);
    for (MetricShard metric : metrics) {
      metric.check(event, time);
    }
    for (MetricShard metric : metrics) {
      metric.update(event, time, key);
    }
  }

  private static long timeOf(Event event, long timestamp) {
    return event.time() != null
        ? event.time().toEpochMilli()
        : timestamp > 0 ? timestamp : WindowClock.NEVER;
  }

  /** Releases what has news. */
  public void release(Consumer<Report> combiner) {
    metrics.forEach(metric -> metric.release(combiner));
  }

  /** Marks the present metrics as having missed events. One that is added later starts clean. */
  public void doubt(Doubt doubt) {
    metrics.forEach(metric -> metric.doubt = doubt);
    header.changed();
    announce();
  }

  /** Makes the next release cover every series. */
  public void announce() {
    metrics.forEach(MetricShard::announce);
  }

  /** Lets the clocks notice an idle partition. */
  public void beat(long now) {
    clocks.forEach(clock -> clock.beat(now));
  }

  /**
   * Tells the other shards how far this partition has got, and ends the windows all have passed.
   */
  public void expire(Consumer<Horizon> otherShards, Consumer<Report> combiner) {
    for (MetricShard metric : metrics) {
      long horizon = metric.clock == null ? WindowClock.NEVER : metric.clock.takeMovedHorizon();
      if (horizon != WindowClock.NEVER) {
        header.changed();
        otherShards.accept(new Horizon(metric.name(), number, horizon));
      }
      metric.expire(combiner);
    }
  }

  /** The replies must commit together with this shard's state, which then holds their charges. */
  public void answer(ReachQuery query, long now, Consumer<ReachReply> replies) {
    ReachShard reach = reaches.get(query.metric() + ReachShard.LEDGER_SUFFIX);
    if (reach != null && now <= query.deadline()) {
      reach.answer(query, header.key, now, replies);
    }
  }

  public void hear(Horizon horizon) {
    MetricShard metric = byName.get(horizon.metric());
    if (metric != null
        && metric.clock != null
        && metric.clock.hear(horizon.partition(), horizon.time())) {
      header.changed();
    }
  }

  @Override
  public @Nullable Stored open(String id) {
    if (id.equals(HEADER)) {
      return header;
    }
    if (reaches.containsKey(id)) {
      return reaches.get(id).ledger.cleared();
    }
    Series series = Series.parse(id);
    MetricShard metric = byName.get(series.metric());
    return metric == null ? null : metric.open(series);
  }

  @Override
  public void drop(String id) {
    Series series = Series.parse(id);
    Optional.ofNullable(byName.get(series.metric())).ifPresent(metric -> metric.drop(series));
  }

  @Override
  public void restored() {
    metrics.forEach(MetricShard::restored);
    if (header.outdated) {
      header.changed();
    }
  }

  @Override
  public void drain(Changes changes) {
    changes.save(HEADER, header);
    reaches.forEach((id, reach) -> changes.save(id, reach.ledger));
    metrics.forEach(metric -> metric.drain(changes));
  }
}
