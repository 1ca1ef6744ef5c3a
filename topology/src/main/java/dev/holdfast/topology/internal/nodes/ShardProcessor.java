package dev.holdfast.topology.internal.nodes;

import dev.holdfast.serdes.shared.Notices;
import dev.holdfast.serdes.shared.RawRecord;
import dev.holdfast.sketches.shared.Randomness;
import dev.holdfast.topology.EventStream;
import dev.holdfast.topology.Metric;
import dev.holdfast.topology.Observer;
import dev.holdfast.topology.StateMismatchException;
import dev.holdfast.topology.Windowing;
import dev.holdfast.topology.internal.audit.Backlog;
import dev.holdfast.topology.internal.audit.Brokers;
import dev.holdfast.topology.internal.audit.Loss;
import dev.holdfast.topology.internal.audit.Missed;
import dev.holdfast.topology.internal.audit.SharedBacklog;
import dev.holdfast.topology.internal.audit.Source;
import dev.holdfast.topology.internal.audit.TaskState;
import dev.holdfast.topology.internal.engine.MetricSpecs;
import dev.holdfast.topology.internal.engine.Shard;
import dev.holdfast.topology.internal.engine.Surroundings;
import dev.holdfast.topology.internal.memory.Heap;
import dev.holdfast.topology.internal.messages.Doubt;
import dev.holdfast.topology.internal.messages.Report;
import dev.holdfast.topology.internal.messages.Rerouted;
import dev.holdfast.topology.internal.messages.ShardMessage;
import dev.holdfast.topology.internal.messages.ShardMessage.Addressed;
import dev.holdfast.topology.internal.messages.ShardMessage.Horizon;
import dev.holdfast.topology.internal.messages.ShardMessage.ReachQuery;
import dev.holdfast.topology.internal.messages.ShardMessage.Resend;
import dev.holdfast.topology.internal.messages.ShardMessage.Standing;
import dev.holdfast.topology.internal.metric.Scope;
import dev.holdfast.topology.shared.Layout;
import dev.holdfast.topology.shared.Pacing;
import java.time.Duration;
import java.util.List;
import java.util.function.Consumer;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.apache.kafka.streams.processor.api.ProcessorContext;
import org.apache.kafka.streams.processor.api.Record;
import org.apache.kafka.streams.processor.api.RecordMetadata;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Holds one shard of a stream. It feeds the shard from its input and rerouted topics, and releases
 * on a clock.
 */
final class ShardProcessor extends StatefulProcessor<Shard> {
  private static final Logger LOG = LoggerFactory.getLogger(ShardProcessor.class);

  /** In case a report or an announcement was lost unnoticed. */
  private static final Duration FULL_RELEASE_INTERVAL = Duration.ofHours(1);

  /**
   * With windows and expiries at least this long, looking up the consumer lag only every few
   * seconds delays them by well under 1%.
   */
  private static final Duration LONG_PERIOD = Duration.ofHours(2);

  /** A shard that has not read its own partition to the end for this long is in a backlog. */
  private static final Duration BACKLOG_AGE = Duration.ofSeconds(10);

  /**
   * How often a shard in a backlog releases a metric with many changed series. Releasing 40,000
   * series takes seconds, and the values are soon outdated.
   */
  private static final Duration BACKLOG_RELEASE_INTERVAL = Duration.ofSeconds(30);

  /** A shard that has applied so many events since its last tick has no time to spare. */
  private static final int BUSY_EVENTS = 10_000;

  /** A record can be a pack of some hundred events. */
  private static final int RECORDS_PER_PACING = 16;

  /**
   * How long a new shard that is short of memory leaves its input unread. The other shards check
   * the heap each second, and make room for it meanwhile.
   */
  private static final Duration HANDOVER = Duration.ofMillis(2500);

  // Under TopologyTestDriver, init cuts these two down to one partition.
  private Layout layout;
  private EventStream stream;

  private final List<Metric> counted;
  private final ShardSinks.Names names;

  private final Observer observer;
  private final Notices notices;
  private final SharedBacklog sharedBacklog;

  @SuppressWarnings("NullAway.Init")
  private ShardSinks sinks;

  @SuppressWarnings("NullAway.Init")
  private Ingest ingest;

  /**
   * Null with no brokers, and for a private stream, whose lag would show how many events it has.
   */
  private @Nullable Backlog backlog;

  @SuppressWarnings("NullAway.Init")
  private Backfill backfill;

  private int partition;
  private boolean isWaiting;
  private int records;
  private long releasedAllAt;
  private long waitsUntil;

  // These are made once, since each event passes them on.
  private final Consumer<Horizon> otherShards = this::broadcast;
  private final Runnable expire = this::expireBetweenTicks;

  ShardProcessor(
      Layout layout,
      EventStream stream,
      ShardSinks.Names names,
      Observer observer,
      Notices notices,
      Brokers brokers,
      SharedBacklog sharedBacklog) {
    super(
        Layout.sketchesStore(stream),
        brokers,
        Stream.concat(
                inputOf(layout, stream).stream(),
                Stream.of(Source.internal(layout.reroutedTopic(stream))))
            .toList());
    this.layout = layout;
    this.stream = stream;
    this.counted = MetricSpecs.counted(stream);
    this.names = names;
    this.observer = observer;
    this.notices = notices;
    this.sharedBacklog = sharedBacklog;
  }

  static List<Source> inputOf(Layout layout, EventStream stream) {
    return stream.topics().stream()
        .map(topic -> new Source(topic, layout.partitionsOf(topic, stream), stream.partitions()))
        .toList();
  }

  @Override
  public void init(ProcessorContext<byte[], byte[]> context) {
    if (!Brokers.exist(context)) {
      int index = layout.streams().indexOf(stream);
      layout = layout.onOnePartition();
      stream = layout.streams().get(index);
    }
    partition = context.taskId().partition();
    if (partition >= stream.partitions()) {
      throw new StateMismatchException(
          "the topic %s has more than the %s partitions that the topology was built for; build it from what prepareTopics returns"
              .formatted(String.join(" or ", stream.topics()), stream.partitions()));
    }
    super.init(context);
  }

  @Override
  void start(TaskState<Shard> stored) {
    backlog = hasBrokers() && !stream.isPrivate() ? sharedBacklog.acquire(context) : null;
    sinks = new ShardSinks(layout, stream, names, context, forwarder, state.layout());
    ingest = newIngest();
    backfill = new Backfill(this, layout, stream, stored, newIngest(), this::announce);
    if (hasBrokers() && state.isShort()) {
      waitsUntil = System.currentTimeMillis() + HANDOVER.toMillis();
      pace();
    }
    scheduleTicks(layout.releaseEvery(), Duration.ZERO);
    scheduleEvery(
        FULL_RELEASE_INTERVAL,
        now -> {
          state.requestFullRelease();
          state.generations().announceAgain();
        });
  }

  private Ingest newIngest() {
    return new Ingest(stream, state, sinks, observer, notices, context, this::makeRoom);
  }

  @Override
  Shard emptyState() {
    Surroundings surroundings =
        new Surroundings() {
          /** Kafka Streams 4.1.0 has not set its clock yet when it initializes a processor. */
          @Override
          public long now() {
            long now = context.currentSystemTimeMs();
            return now > 0 ? now : System.currentTimeMillis();
          }

          @Override
          public boolean retainsSince(long moment) {
            return brokers.retainsSince(
                context, inputOf(layout, stream), moment, Backfill.needsEveryRecord(stream));
          }
        };
    return new Shard(
        stream, partition, Randomness.secure(), Heap.OF_PROCESS, notices, surroundings);
  }

  private void announce() {
    if (state.generations().hasNews()) {
      state.generations().announce(sinks::broadcast, this::reportKept);
    }
  }

  /**
   * Sends a report about a metric that was removed but whose state is kept, unless any stream now
   * counts a metric of that name. The combiner knows a metric by its name alone, and would mix up
   * the two.
   */
  private void reportKept(Report report) {
    if (layout.streams().stream()
        .flatMap(other -> MetricSpecs.counted(other).stream())
        .noneMatch(metric -> metric.name().equals(report.metric()))) {
      sinks.report(report);
    }
  }

  @Override
  boolean needsFreshLag() {
    return counted.stream()
        .flatMap(
            metric ->
                metric.expireAfter().or(() -> metric.windowing().map(Windowing::size)).stream())
        .anyMatch(period -> period.compareTo(LONG_PERIOD) < 0);
  }

  @Override
  void watch(long now) {
    if (backlog != null) {
      backlog.watch(now);
    }
    reviewMemory();
  }

  private void reviewMemory() {
    state.reviewMemory();
    makeRoom();
    pace();
  }

  private void makeRoom() {
    state.makeRoom(otherShards, expire);
  }

  private void broadcast(Horizon horizon) {
    sinks.broadcast(new Addressed(horizon, state.generations().audienceOf(horizon.metric())));
  }

  private void pace() {
    long now = context.currentSystemTimeMs();
    setWaiting(observer instanceof Pacing && (now < waitsUntil || state.shouldWait(true, now)));
  }

  private void setWaiting(boolean waits) {
    if (waits != isWaiting && observer instanceof Pacing pacing) {
      isWaiting = waits;
      pacing.setWaiting(stream, partition, waits);
    }
  }

  private void expireBetweenTicks() {
    long now = context.currentSystemTimeMs();
    if (mayRelease(now)) {
      noteBacklog(now);
      state.expire(otherShards, sinks::report);
    }
  }

  @Override
  void beforeCommit() {
    forwarder.asProcessor(sinks::flush);
  }

  @Override
  void onMissedRecords(String topic, Missed missed) {
    if (!stream.topics().contains(topic)) {
      return;
    }
    if (missed.areRetained()) {
      backfill.rewindEarliest(topic);
    }
    state.onMissedRecords(backfill.liveScopeOf(topic), missed.upTo(), missed.areRetained());
  }

  /** A metric that is behind finds its own losses, when it reads that part of the topic. */
  @Override
  void onLoss(String topic, Loss loss) {
    LOG.warn("Partition {} of {} is in doubt: {}", partition, stream.name(), loss.reason(topic));
    Scope scope =
        loss == Loss.PARTITIONS_ADDED
            ? state.generations().scopeOf(key -> true, true)
            : backfill.liveScopeOf(topic);
    state.markInDoubt(scope, new Doubt(loss.reason(topic), context.currentSystemTimeMs()));
  }

  @Override
  void apply(Record<byte[], byte[]> record, RecordMetadata source) {
    announce();
    Scope scope = backfill.liveScopeOf(source.topic());
    if (stream.topics().contains(source.topic())) {
      RawRecord raw = RawRecord.of(record.key(), record.value(), record.headers());
      ingest.onRecord(source.topic(), source.offset(), record.timestamp(), raw, scope);
      if (++records % RECORDS_PER_PACING == 0) {
        pace();
      }
    } else {
      onMessage(Rerouted.read(record.value()), scope);
    }
  }

  private void onMessage(ShardMessage message, Scope scope) {
    if (message instanceof ReachQuery query) {
      answer(query);
    } else if (message instanceof Standing standing) {
      state.onStanding(standing, context.currentSystemTimeMs());
      backfill.followStages();
    } else if (message instanceof Resend resend) {
      state.requestFullRelease(resend.metric());
    } else {
      ingest.onRerouted(message, scope);
    }
  }

  private void answer(ReachQuery query) {
    long now = context.currentSystemTimeMs();
    if (mayRelease(now)) {
      announce();
      noteBacklog(now);
      state.answer(query, now, sinks::reply);
      context.commit();
    }
  }

  @Override
  void onTick(long now) {
    sinks.flush();
    boolean isBusy = ingest.onTick(now) >= BUSY_EVENTS;
    long[] caughtUpAt =
        stream.topics().stream().mapToLong(topic -> caughtUpAt(topic, now)).toArray();
    state.onTick(now, caughtUpAt);
    backfill.onTick();
    announce();
    // In a backlog the estimates are behind anyway, and each early commit would slow a busy shard
    // down.
    Consumer<Report> reports =
        noteBacklog(now) && isBusy ? sinks::reportAtNextCommit : sinks::report;
    state.tidy();
    state.expire(otherShards, sinks::report);
    reviewMemory();
    // All shards end their wait at the same tick, so that the combiner publishes each series once.
    long interval = BACKLOG_RELEASE_INTERVAL.toMillis();
    if (releasedAllAt / interval == now / interval
        && (backfill.isRunning()
            || LongStream.of(caughtUpAt).anyMatch(time -> time < now - BACKLOG_AGE.toMillis()))) {
      state.releaseInBacklog(reports);
    } else {
      state.release(reports);
      releasedAllAt = now;
    }

    for (int i = 0; i < counted.size(); i++) {
      Metric metric = counted.get(i);
      observer.holds(metric, partition, state.series(metric.name()), state.bytes(metric.name()));
      observer.backfilled(metric, partition, state.generations().percentOf(i) / 100.0);
    }
  }

  @Override
  public void close() {
    setWaiting(false);
    for (Metric metric : counted) {
      observer.holds(metric, partition, 0, 0);
      observer.backfilled(metric, partition, Double.NaN);
    }
    if (backfill != null) {
      backfill.close();
    }
    if (backlog != null) {
      sharedBacklog.release();
      backlog = null;
    }
    super.close();
  }

  /** Returns whether any partition of the stream is far behind. */
  private boolean noteBacklog(long now) {
    boolean isFarBehind = backlog != null && backlog.isFarBehind(hasOldRecords(), now);
    state.onBacklog(
        isFarBehind, backlog == null ? now : backlog.appliedUpTo(), layout.releaseEvery(), now);
    return isFarBehind;
  }
}
