package dev.holdfast.topology.internal.engine;

import static java.util.Objects.requireNonNull;

import dev.holdfast.serdes.shared.Notices;
import dev.holdfast.serdes.shared.Rejection;
import dev.holdfast.sketches.shared.JournalEntry;
import dev.holdfast.sketches.shared.KeyHasher;
import dev.holdfast.sketches.shared.Randomness;
import dev.holdfast.topology.EventStream;
import dev.holdfast.topology.Metric;
import dev.holdfast.topology.internal.journal.JournaledState;
import dev.holdfast.topology.internal.memory.Heap;
import dev.holdfast.topology.internal.messages.Doubt;
import dev.holdfast.topology.internal.messages.Progress;
import dev.holdfast.topology.internal.messages.ReachReply;
import dev.holdfast.topology.internal.messages.Report;
import dev.holdfast.topology.internal.messages.ShardMessage.Horizon;
import dev.holdfast.topology.internal.messages.ShardMessage.ReachQuery;
import dev.holdfast.topology.internal.messages.ShardMessage.Stage;
import dev.holdfast.topology.internal.messages.ShardMessage.Standing;
import dev.holdfast.topology.internal.metric.Change;
import dev.holdfast.topology.internal.metric.EventClock;
import dev.holdfast.topology.internal.metric.KeyHistory;
import dev.holdfast.topology.internal.metric.Lead;
import dev.holdfast.topology.internal.metric.MetricHeader;
import dev.holdfast.topology.internal.metric.MetricKind;
import dev.holdfast.topology.internal.metric.ReachQueries;
import dev.holdfast.topology.internal.metric.ReleaseQueue;
import dev.holdfast.topology.internal.metric.RoomMaker;
import dev.holdfast.topology.internal.metric.Scope;
import dev.holdfast.topology.internal.metric.SeriesRestore;
import dev.holdfast.topology.internal.metric.ShardParts;
import dev.holdfast.topology.internal.metric.Sweeper;
import java.time.Duration;
import java.util.List;
import java.util.function.Consumer;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** All metrics of one partition of a stream. */
public final class Shard implements JournaledState {
  /** About one full sketch at the default error. */
  private static final long SWEPT_KEYS_PER_TICK = 1_000_000;

  // In live traffic, news of one partition's time takes up to this long to move every clock.
  private static final Duration USUAL_DELAY = Duration.ofSeconds(6);
  private static final int USUAL_DELAY_RELEASES = 4;

  /** How long a record may take from its timestamp into the topic, and still be put in order. */
  private static final Duration PRODUCER_DELAY = Duration.ofSeconds(10);

  private final ShardParts parts;
  private final ShardHeader header;
  private final Doubts doubts;
  private final Admission admission;
  private final Lanes lanes;
  private final ShardEntries entries;
  private final int layout;
  private boolean releasesSegments;

  /** Close it, so that its memory no longer counts against the heap. */
  public Shard(
      EventStream stream,
      int number,
      Randomness random,
      Heap heap,
      Notices notices,
      Surroundings surroundings) {
    long now = surroundings.now();
    this.parts = new ShardParts(heap, notices, now);
    for (Metric metric : MetricSpecs.counted(stream)) {
      MetricKind.of(metric.plan()).addTo(parts, MetricSpecs.of(metric, stream, number), random);
    }
    this.header =
        new ShardHeader(
            List.copyOf(parts.headers.values()),
            new KeyHasher(random),
            stream.keepRemoved(),
            notices,
            surroundings);
    this.doubts = new Doubts(parts, header);
    this.admission = new Admission(parts, header, doubts);
    this.lanes =
        new Lanes(
            parts,
            header,
            () -> new ShardWriter(parts, header, doubts, stream, surroundings.now()));
    this.entries = new ShardEntries(parts, header, lanes);
    this.layout =
        parts.headers.values().stream()
            .map(
                metric ->
                    metric.spec.name()
                        + metric.stateId
                        + metric.spec.expireAfter()
                        + metric.spec.isTable())
            .toList()
            .hashCode();
  }

  /**
   * Checks the time and the record key of an event that was read from this shard's partition, and
   * advances stream time. This happens here even if another shard applies the event.
   *
   * @param timestamp the record's, or 0 if it has none
   * @throws Rejection if a metric cannot take it, and that rejects it for all
   */
  public void admit(Change change, long timestamp, long now) {
    admission.admit(change, timestamp, now);
  }

  /**
   * Applies an admitted event to the metrics that take it.
   *
   * @param inOrder for a truncate: whether it has kept its place among this shard's records
   * @throws Rejection if one cannot take it, and that rejects it for all; none has then changed
   */
  public void apply(Change change, long timestamp, boolean inOrder, long now) {
    lanes.apply(change, timestamp, inOrder, now);
  }

  /** Marks the metrics for which the event's values are in doubt. {@link #admit} does so too. */
  public void noteDoubts(Change change, long now) {
    doubts.noteOf(change, now);
  }

  /**
   * A hash of the metrics' definitions. A shard can apply a {@link Change} that another shard has
   * read only if their layouts are equal.
   */
  public int layout() {
    return layout;
  }

  /** Resets the former key of an event whose key has changed. */
  public void resetFormerKey(Change change, String formerKey, long timestamp, long now) {
    lanes.resetFormerKey(change, formerKey, timestamp, now);
  }

  /**
   * Marks the metrics as possibly wrong, for a cause in the input that may recur with every record.
   */
  public void doubt(Scope scope, String reason, long now) {
    doubts.raise(scope::has, reason, now);
  }

  public Generations generations() {
    return header.generations;
  }

  public void onStanding(Standing theirs, long now) {
    header.generations.onStanding(theirs, now);
    lanes.review();
  }

  /** Notes how far a running generation is on this shard, in percent if it is behind. */
  public void setStage(long generation, Stage stage, int percent) {
    header.generations.setStage(generation, stage, percent);
    lanes.review();
  }

  /** For a caller that takes no queries: each segment of a reach metric is released as a series. */
  public void releaseSegmentsToo() {
    releasesSegments = true;
  }

  /** Releases the series that have changed. */
  public void release(Consumer<Report> combiner) {
    Reports.together(
        combiner, reports -> parts.releaseQueues.forEach(queue -> queue.release(reports)));
    if (releasesSegments) {
      parts.reachQueries.values().forEach(reach -> reach.release(header.hasher, combiner));
    }
  }

  /**
   * As {@link #release}, but skips a metric with many changed series if its estimates are partial
   * anyway.
   */
  public void releaseInBacklog(Consumer<Report> combiner) {
    Reports.together(
        combiner,
        reports ->
            parts.releaseQueues.stream()
                .filter(queue -> !queue.canWait())
                .forEach(queue -> queue.release(reports)));
  }

  /** Makes the next release cover every series. */
  public void requestFullRelease() {
    parts.releaseQueues.forEach(ReleaseQueue::requestFullRelease);
  }

  /** Makes the next release cover every series of one metric. */
  public void requestFullRelease(String metric) {
    parts.releaseQueues.stream()
        .filter(queue -> queue.header().spec.name().equals(metric))
        .forEach(ReleaseQueue::requestFullRelease);
  }

  /** Marks the metrics as having missed events. One that is added later starts clean. */
  public void markInDoubt(Scope scope, Doubt doubt) {
    forEach(scope, metric -> metric.doubt = doubt);
    header.markDirty();
    requestFullRelease();
  }

  /**
   * Call it once per release interval, before the release. The clocks notice an idle partition.
   *
   * @param caughtUpAt for each topic, the latest moment at which the partition is known to have
   *     been read to its end
   */
  public void onTick(long now, long... caughtUpAt) {
    header.generations.onTick(now);
    for (int metric = 0; metric < parts.updaters.size(); metric++) {
      EventClock clock = parts.updaters.get(metric).header().clock;
      if (clock != null) {
        clock.onTick(now, isBehind(metric) ? new long[caughtUpAt.length] : caughtUpAt);
      }
    }
  }

  private boolean isBehind(int metric) {
    return header.generations.running().get(metric).stage() == Stage.BEHIND;
  }

  private void forEach(Scope scope, Consumer<MetricHeader> action) {
    IntStream.range(0, parts.updaters.size())
        .filter(scope::has)
        .forEach(metric -> action.accept(parts.updaters.get(metric).header()));
  }

  /**
   * Call it once per release interval, after the clocks have moved. It sweeps some expired keys,
   * and packs idle series.
   */
  public void tidy() {
    parts.sweepers.forEach(sweeper -> sweeper.sweepSome(SWEPT_KEYS_PER_TICK));
    parts.tables.values().forEach(table -> table.pack(false));
  }

  /** Looks up each metric's share of the heap. Call it now and then, and make room after it. */
  public void reviewMemory() {
    List<KeyHistory> histories = lanes.histories();
    long shared = histories.stream().mapToLong(KeyHistory::bytes).sum();
    long forHistory = 0;
    for (RoomMaker<?> room : parts.roomMakers) {
      MetricHeader metric = room.header();
      ReachQueries reach = parts.reachQueries.get(metric.spec.name());
      metric.account.setOther(
          shared / parts.roomMakers.size()
              + metric.drops.bytes()
              + (reach == null ? 0 : reach.bytes()));
      long allowed = metric.account.otherAllowance();
      metric.drops.limitTo(allowed / 4);
      forHistory += allowed - allowed / 4;
      room.review();
    }
    for (KeyHistory history : histories) {
      history.limitTo(forHistory / histories.size());
    }
  }

  /**
   * Brings each metric back within its memory. Call it between admitting an event and applying it.
   *
   * @param expire calls {@link #expire}, unless nothing may be released at present
   */
  public void makeRoom(Consumer<Horizon> otherShards, Runnable expire) {
    for (int i = 0; i < parts.roomMakers.size(); i++) {
      RoomMaker<?> room = parts.roomMakers.get(i);
      if (room.isShort()) {
        // In a backlog, whole windows pass between two ticks.
        MetricHeader metric = room.header();
        if (metric.spec.windowing().isPresent()) {
          announce(requireNonNull(metric.clock), otherShards);
        }
        room.makeRoom(expire);
      }
    }
  }

  /**
   * Whether this partition should not be read on until the others have caught up.
   *
   * @param isLive false to ask for the metrics that are behind, which never hold up live records
   */
  public boolean shouldWait(boolean isLive, long now) {
    boolean waits = false;
    for (Lead lead : parts.leads) {
      if (isLive == (lead.header().ownLag == Progress.Lag.NONE)) {
        waits |= lead.shouldWait(now);
      }
    }
    return waits;
  }

  /** Whether any metric has more than its memory allows. */
  public boolean isShort() {
    return parts.roomMakers.stream().anyMatch(RoomMaker::isShort);
  }

  /** How many series the metric has on this shard. */
  public int series(String metric) {
    return requireNonNull(parts.tables.get(metric)).size();
  }

  /** The bytes that the metric's series on this shard count towards its {@code total_memory}. */
  public long bytes(String metric) {
    return requireNonNull(parts.headers.get(metric)).account.bytes();
  }

  /**
   * Notes that the metrics will never see some records from before this time.
   *
   * @param areRetained whether the topic still holds some of those
   */
  public void onMissedRecords(Scope scope, long upTo, boolean areRetained) {
    forEach(scope, metric -> metric.missedUpTo = Math.max(metric.missedUpTo, upTo));
    if (areRetained) {
      header.generations.markLate(scope);
    }
    header.markDirty();
  }

  /**
   * Call it before releasing or answering, with how far the whole stream has been read.
   *
   * @param appliedUpTo every record that was in a topic by this moment has reached its shard
   */
  public void onBacklog(boolean isFarBehind, long appliedUpTo, Duration releaseEvery, long now) {
    long usualDelay = USUAL_DELAY.plus(releaseEvery.multipliedBy(USUAL_DELAY_RELEASES)).toMillis();
    parts
        .headers
        .values()
        .forEach(metric -> metric.onBacklog(isFarBehind, appliedUpTo, usualDelay, now));
    lanes.settle(appliedUpTo - PRODUCER_DELAY.toMillis(), now);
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
    parts.clocks.forEach(clock -> announce(clock, otherShards));
    Reports.together(
        combiner, reports -> parts.releaseQueues.forEach(queue -> queue.expire(reports)));
    for (ReachQueries reach : parts.reachQueries.values()) {
      reach.expire(header.hasher, releasesSegments ? combiner : null);
    }
  }

  private void announce(EventClock clock, Consumer<Horizon> otherShards) {
    Horizon horizon = clock.takeMovedHorizon();
    if (horizon != null) {
      header.markDirty();
      otherShards.accept(horizon);
    }
  }

  /** Takes another shard's horizon, if its metric is in the scope. */
  public void onHorizon(Scope scope, Horizon horizon) {
    forEach(
        scope,
        metric -> {
          if (metric.spec.name().equals(horizon.metric())
              && metric.clock != null
              && metric.clock.onHorizon(horizon)) {
            header.markDirty();
          }
        });
  }

  /**
   * Answers a reach query, unless its deadline has passed. The replies must be committed in the
   * same transaction as this shard's state, which records the budget that they spent.
   */
  public void answer(ReachQuery query, long now, Consumer<ReachReply> replies) {
    ReachQueries reach = parts.reachQueries.get(query.metric());
    if (reach != null && now <= query.deadline()) {
      reach.answer(query, header.hasher, now, replies);
    }
  }

  @Override
  public @Nullable JournalEntry open(String id) {
    return entries.open(id);
  }

  @Override
  public @Nullable String keptAs(String id) {
    return entries.keptAs(id);
  }

  @Override
  public void drop(String id) {
    entries.drop(id);
  }

  @Override
  public void onRestored() {
    parts.restores.values().forEach(SeriesRestore::onRestored);
    lanes.review();
    parts.releaseQueues.forEach(ReleaseQueue::onRestored);
    header.isInUse = true;
    // Its stages may have changed as it was read.
    header.markDirty();
  }

  @Override
  public void drain(Changes changes) {
    entries.drain(changes);
  }

  @Override
  public void close() {
    parts.headers.values().forEach(metric -> metric.account.close());
  }
}
