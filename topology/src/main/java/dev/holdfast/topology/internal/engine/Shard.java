package dev.holdfast.topology.internal.engine;

import dev.holdfast.serdes.Series;
import dev.holdfast.serdes.shared.Rejection;
import dev.holdfast.sketches.shared.JournalEntry;
import dev.holdfast.sketches.shared.KeyHasher;
import dev.holdfast.sketches.shared.Randomness;
import dev.holdfast.topology.EventStream;
import dev.holdfast.topology.internal.journal.JournaledState;
import dev.holdfast.topology.internal.messages.Doubt;
import dev.holdfast.topology.internal.messages.ReachReply;
import dev.holdfast.topology.internal.messages.Report;
import dev.holdfast.topology.internal.messages.ShardMessage.Horizon;
import dev.holdfast.topology.internal.messages.ShardMessage.ReachQuery;
import dev.holdfast.topology.internal.metric.Change;
import dev.holdfast.topology.internal.metric.EventClock;
import dev.holdfast.topology.internal.metric.MetricHeader;
import dev.holdfast.topology.internal.metric.MetricKinds;
import dev.holdfast.topology.internal.metric.MetricSpec;
import dev.holdfast.topology.internal.metric.ReachLedgers;
import dev.holdfast.topology.internal.metric.ReachQueries;
import dev.holdfast.topology.internal.metric.ReleaseQueue;
import dev.holdfast.topology.internal.metric.SeriesTable;
import dev.holdfast.topology.internal.metric.ShardParts;
import dev.holdfast.topology.internal.metric.Sweeper;
import java.util.List;
import java.util.Optional;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** All metrics of one partition of a stream. */
public final class Shard implements JournaledState {
  /** About one full sketch at the default error. */
  private static final long SWEPT_KEYS_PER_TICK = 1_000_000;

  private final ShardParts parts;
  private final ShardHeader header;
  private final ShardWriter writer;
  private boolean releasesSegments;

  public Shard(EventStream stream, int number, Randomness random, long now) {

    this.parts = new ShardParts(now);
    List<MetricSpec> specs = MetricSpecs.of(stream, number);
    for (int i = 0; i < specs.size(); i++) {
      MetricKinds.of(stream.metrics().get(i).plan()).addTo(parts, specs.get(i), random);
    }
    this.header = new ShardHeader(parts.headers, new KeyHasher(random));
    this.writer = new ShardWriter(parts, header, stream.input().isTable());
  }

  /**
   * Checks the time and the record key of an event that was read from this shard's partition, and
   * advances stream time. This happens here even if another shard applies the event.
   *
   * @param timestamp the record's, or 0 if it has none
   * @throws Rejection if a windowed metric cannot take it, and that rejects it for all
   */
  public void admit(Change change, long timestamp, long now) {
    writer.admit(change, timestamp, now);
  }

  /**
   * Applies an admitted event to the metrics that take it.
   *
   * @param inOrder for a truncate: whether it has kept its place among this shard's records
   * @throws Rejection if one cannot take it, and that rejects it for all; none has then changed
   */
  public void apply(Change change, long timestamp, boolean inOrder, long now) {
    if (change.update().isTruncate()) {
      writer.truncate(change, inOrder, now);
    } else {
      writer.apply(change, timestamp, now);
    }
  }

  /** Resets the other name that the event's key had. */
  public void resetFormerKey(Change change, String formerKey, long now) {
    writer.resetFormerKey(change, formerKey, now);
  }

  /**
   * Marks the metrics as possibly wrong, for a cause in the input that may recur with every record.
   */
  public void doubt(String reason, long now) {
    writer.doubtAll(reason, now);
  }

  /** For a caller that takes no queries: each segment of a reach metric is released as a series. */
  public void releaseSegmentsToo() {
    releasesSegments = true;
  }

  /** Releases the series that have changed. */
  public void release(Consumer<Report> combiner) {
    parts.releaseQueues.forEach(queue -> queue.release(combiner));
    if (releasesSegments) {
      parts.reachQueries.values().forEach(reach -> reach.release(header.hasher, combiner));
    }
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

  /**
   * Call it once per release interval, before the release. The clocks notice an idle partition, and
   * some expired keys are swept.
   *
   * @param caughtUpAt the latest moment at which the partition is known to have been read to its
   *     end
   */
  public void onTick(long now, long caughtUpAt) {
    parts.clocks.forEach(clock -> clock.onTick(now, caughtUpAt));
    parts.sweepers.forEach(sweeper -> sweeper.sweepSome(SWEPT_KEYS_PER_TICK));
  }

  /** For a caller with no ticks, which can afford to wait. */
  public void sweepAll() {
    parts.sweepers.forEach(Sweeper::sweepAll);
  }

  /**
   * Tells the other shards how far this partition has got, and ends the windows that all have
   * passed.
   */
  public void expire(Consumer<Horizon> otherShards, Consumer<Report> combiner) {
    for (EventClock clock : parts.clocks) {
      Horizon horizon = clock.takeMovedHorizon();
      if (horizon != null) {
        header.markDirty();
        otherShards.accept(horizon);
      }
    }
    parts.releaseQueues.forEach(queue -> queue.expire(combiner));
    for (ReachQueries reach : parts.reachQueries.values()) {
      reach.expire(header.hasher, releasesSegments ? combiner : null);
    }
  }

  public void onHorizon(Horizon horizon) {
    MetricHeader metric = parts.headers.get(horizon.metric());
    if (metric != null && metric.clock != null && metric.clock.onHorizon(horizon)) {
      header.markDirty();
    }
  }

  /** The replies must commit together with this shard's state, which then holds their charges. */
  public void answer(ReachQuery query, long now, Consumer<ReachReply> replies) {
    ReachQueries reach = parts.reachQueries.get(query.metric());
    if (reach != null && now <= query.deadline()) {
      reach.answer(query, header.hasher, now, replies);
    }
  }

  @Override
  public @Nullable JournalEntry open(String id) {
    if (id.equals(HEADER)) {
      return header;
    }
    ReachQueries reach = ownerOfLedger(id);
    if (reach != null) {
      return reach.ledgers.open(id);
    }
    Series series = Series.parse(id);
    SeriesTable<?> table = parts.tables.get(series.metric());
    return table == null ? null : table.open(series);
  }

  @Override
  public void drop(String id) {
    ReachQueries reach = ownerOfLedger(id);
    if (reach != null) {
      reach.ledgers.drop(id);
      return;
    }
    Series series = Series.parse(id);
    Optional.ofNullable(parts.tables.get(series.metric())).ifPresent(table -> table.drop(series));
  }

  private @Nullable ReachQueries ownerOfLedger(String id) {
    String metric = ReachLedgers.metricOf(id);
    return metric == null ? null : parts.reachQueries.get(metric);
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
    parts.reachQueries.values().forEach(reach -> reach.drain(changes));
    parts.tables.values().forEach(table -> table.drain(changes));
  }
}
