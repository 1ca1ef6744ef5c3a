package dev.holdfast.topology.internal.engine;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.holdfast.serdes.Event;
import dev.holdfast.serdes.Series;
import dev.holdfast.serdes.shared.Rejection;
import dev.holdfast.sketches.shared.JournalEntry;
import dev.holdfast.sketches.shared.KeyHasher;
import dev.holdfast.sketches.shared.Randomness;
import dev.holdfast.topology.EventStream;
import dev.holdfast.topology.Metric;
import dev.holdfast.topology.internal.journal.JournaledState;
import dev.holdfast.topology.internal.messages.Doubt;
import dev.holdfast.topology.internal.messages.ReachReply;
import dev.holdfast.topology.internal.messages.Report;
import dev.holdfast.topology.internal.messages.ShardMessage.Horizon;
import dev.holdfast.topology.internal.messages.ShardMessage.ReachQuery;
import dev.holdfast.topology.internal.metric.MetricHeader;
import dev.holdfast.topology.internal.metric.MetricKinds;
import dev.holdfast.topology.internal.metric.MetricSpec;
import dev.holdfast.topology.internal.metric.ReachQueries;
import dev.holdfast.topology.internal.metric.ReleaseQueue;
import dev.holdfast.topology.internal.metric.SeriesTable;
import dev.holdfast.topology.internal.metric.ShardParts;
import dev.holdfast.topology.internal.metric.Updater;
import dev.holdfast.topology.internal.metric.WindowClock;
import java.util.Optional;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** All metrics of one partition of a stream. */
public final class Shard implements JournaledState {
  private final int number;
  private final ShardParts parts;
  private final ShardHeader header;

  public Shard(EventStream stream, int number, Randomness random, long now) {
    this.number = number;
    this.parts = new ShardParts(now);
    for (Metric metric : stream.metrics()) {
      MetricSpec spec =
          new MetricSpec(
              metric.name(),
              metric.groupBy(),
              metric.windowing(),
              metric.maxGroups(),
              number,
              stream.partitions(),
              stream.keepsKeys(),
              stream.input().isDebezium());
      MetricKinds.of(metric.plan()).addTo(parts, spec, random);
    }
    this.header = new ShardHeader(parts.headers, new KeyHasher(random));
  }

  /**
   * Checks the time of an event that was read from this shard's partition, and advances stream
   * time. This happens here even if another shard applies the event.
   *
   * @param timestamp the record's, or 0 if it has none
   * @throws Rejection if a windowed metric cannot take it
   */
  public void admit(Event event, long timestamp, long now) {
    if (parts.clocks.isEmpty() || event.op() == Event.Op.RESET) {
      return;
    }
    long time = timeOf(event, timestamp);
    parts.clocks.forEach(clock -> clock.check(time, now));
    parts.clocks.forEach(clock -> clock.advance(time, now));
    header.markDirty();
  }

  /**
   * Applies an admitted event to all metrics.
   *
   * @throws Rejection if any of them cannot take it; none has then changed
   */
  public void apply(Event event, long timestamp) {
    long time = timeOf(event, timestamp);
    for (Updater updater : parts.updaters) {
      updater.prepare(event, time);
    }
    // Encoding here allocates, but is faster than the hasher's own copy of a string.
    KeyHasher key = header.hasher.of(event.key().getBytes(UTF_8));
    for (Updater updater : parts.updaters) {
      updater.apply(event, key);
    }
  }

  private static long timeOf(Event event, long timestamp) {
    return event.time() != null
        ? event.time().toEpochMilli()
        : timestamp > 0 ? timestamp : WindowClock.NEVER;
  }

  /** Releases the series that have changed. */
  public void release(Consumer<Report> combiner) {
    parts.releaseQueues.forEach(queue -> queue.release(combiner));
  }

  /** Makes the next release cover every series. */
  public void requestFullRelease() {
    parts.releaseQueues.forEach(ReleaseQueue::requestFullRelease);
  }

  /** Marks the present metrics as having missed events. One that is added later starts clean. */
  public void markInDoubt(Doubt doubt) {
    parts.headers.values().forEach(metric -> metric.doubt = doubt);
    header.markDirty();
    requestFullRelease();
  }

  /** Call it once per release interval, so that the clocks notice an idle partition. */
  public void onTick(long now) {
    parts.clocks.forEach(clock -> clock.onTick(now));
  }

  /**
   * Tells the other shards how far this partition has got, and ends the windows that all have
   * passed.
   */
  public void expire(Consumer<Horizon> otherShards, Consumer<Report> combiner) {
    for (MetricHeader metric : parts.headers.values()) {
      long horizon = metric.clock == null ? WindowClock.NEVER : metric.clock.takeMovedHorizon();
      if (horizon != WindowClock.NEVER) {
        header.markDirty();
        otherShards.accept(new Horizon(metric.spec.name(), number, horizon));
      }
    }
    parts.releaseQueues.forEach(queue -> queue.expire(combiner));
  }

  public void onHorizon(Horizon horizon) {
    MetricHeader metric = parts.headers.get(horizon.metric());
    if (metric != null
        && metric.clock != null
        && metric.clock.onHorizon(horizon.partition(), horizon.time())) {
      header.markDirty();
    }
  }

  /** The replies must commit together with this shard's state, which then holds their charges. */
  public void answer(ReachQuery query, long now, Consumer<ReachReply> replies) {
    ReachQueries<?> reach = parts.reachQueries.get(ReachQueries.ledgerId(query.metric()));
    if (reach != null && now <= query.deadline()) {
      reach.answer(query, header.hasher, now, replies);
    }
  }

  @Override
  public @Nullable JournalEntry open(String id) {
    if (id.equals(HEADER)) {
      return header;
    }
    ReachQueries<?> reach = parts.reachQueries.get(id);
    if (reach != null) {
      reach.ledger().clear();
      return reach.ledger();
    }
    Series series = Series.parse(id);
    SeriesTable<?> table = parts.tables.get(series.metric());
    return table == null ? null : table.open(series);
  }

  @Override
  public void drop(String id) {
    Series series = Series.parse(id);
    Optional.ofNullable(parts.tables.get(series.metric())).ifPresent(table -> table.drop(series));
  }

  @Override
  public void onRestored() {
    parts.tables.values().forEach(SeriesTable::onRestored);
    requestFullRelease();
    if (header.outdated) {
      header.markDirty();
    }
  }

  @Override
  public void drain(Changes changes) {
    changes.save(HEADER, header);
    parts.reachQueries.forEach((id, reach) -> changes.save(id, reach.ledger()));
    parts.tables.values().forEach(table -> table.drain(changes));
  }
}
