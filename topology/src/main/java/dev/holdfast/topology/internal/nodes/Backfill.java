package dev.holdfast.topology.internal.nodes;

import dev.holdfast.serdes.shared.RawRecord;
import dev.holdfast.serdes.shared.Text;
import dev.holdfast.topology.EventStream;
import dev.holdfast.topology.Metric;
import dev.holdfast.topology.internal.audit.Cursors;
import dev.holdfast.topology.internal.audit.Loss;
import dev.holdfast.topology.internal.audit.Missed;
import dev.holdfast.topology.internal.audit.Rereader;
import dev.holdfast.topology.internal.audit.TaskState;
import dev.holdfast.topology.internal.engine.MetricSpecs;
import dev.holdfast.topology.internal.engine.Shard;
import dev.holdfast.topology.internal.messages.Doubt;
import dev.holdfast.topology.internal.messages.Rerouted;
import dev.holdfast.topology.internal.messages.ShardMessage.Stage;
import dev.holdfast.topology.internal.messages.ShardMessage.Standing;
import dev.holdfast.topology.internal.metric.Scope;
import dev.holdfast.topology.shared.Layout;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.common.KafkaException;
import org.apache.kafka.streams.errors.StreamsException;
import org.apache.kafka.streams.errors.TaskMigratedException;
import org.apache.kafka.streams.processor.Cancellable;
import org.apache.kafka.streams.processor.api.ProcessingContext;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Feeds the metrics that are behind on one shard. It reads the task's partitions again between live
 * records, on the task's thread and in its transaction, through the path that live records take.
 */
final class Backfill implements Rereader.Receiver, AutoCloseable {
  private static final Logger LOG = LoggerFactory.getLogger(Backfill.class);

  private static final Duration TURN_INTERVAL = Duration.ofMillis(5);

  private final StatefulProcessor<Shard> task;
  private final Runnable announce;
  private final EventStream stream;
  private final List<String> inputTopics;
  private final List<String> allTopics;
  private final Shard shard;
  private final Cursors cursors;
  private final Rereader rereader;
  private final Ingest ingest;
  private final ProcessingContext context;
  private final Turns turns = Turns.ofThisThread();

  /** The generations that are behind. */
  private List<Long> behind = List.of();

  /** By topic, the metrics that take its records as the task reads them. */
  private final Map<String, Scope> liveScopes = new HashMap<>();

  /** Null while no generation is behind. */
  private @Nullable Cancellable schedule;

  private boolean hasSettled;
  private List<Long> lastTakers = List.of();
  private Scope scope;

  private boolean isFailing;

  /**
   * Takes an ingest of its own.
   *
   * @param announce tells the other shards of this one's stages
   */
  Backfill(
      StatefulProcessor<Shard> task,
      Layout layout,
      EventStream stream,
      TaskState<Shard> state,
      Ingest ingest,
      Runnable announce) {
    this.task = task;
    this.announce = announce;
    this.context = task.context;
    this.stream = stream;
    // A narrow topic has no partition for this task.
    this.inputTopics =
        stream.topics().stream()
            .filter(topic -> context.taskId().partition() < layout.partitionsOf(topic, stream))
            .toList();
    this.allTopics =
        Stream.concat(inputTopics.stream(), Stream.of(layout.reroutedTopic(stream))).toList();
    this.shard = state.engine();
    this.cursors = new Cursors(state);
    this.rereader = new Rereader(task.brokers, context, cursors, allTopics, this);
    this.ingest = ingest;
    this.scope = scopeOf(List.of());
    followStages();
  }

  /** Call it when a stage may have changed, before the task takes another record. */
  void followStages() {
    List<Long> found = new ArrayList<>();
    for (Standing standing : shard.generations().standings()) {
      long key = standing.id().key();
      switch (standing.stage()) {
        case KEPT ->
            cursors.keep(key, shard.generations().awaitsStart(key) ? inputTopics : List.of());
        case BEHIND -> {
          cursors.catchUp(key, inputTopics);
          found.add(key);
        }
        case IN_STEP, DELETED -> cursors.forget(key);
      }
    }
    behind = found;
    liveScopes.clear();
    if (behind.isEmpty()) {
      close();
    } else if (schedule == null) {
      turns.enter(this);
      schedule = task.scheduleEvery(TURN_INTERVAL, this::takeTurn);
    }
  }

  /**
   * Whether a backfill needs records that compaction may have removed. A table does not, since a
   * key's last record replaces all earlier ones.
   */
  static boolean needsEveryRecord(EventStream stream) {
    return !stream.input().isTable();
  }

  boolean isRunning() {
    return !behind.isEmpty();
  }

  /** The metrics that take the topic's records as the task reads them. */
  Scope liveScopeOf(String topic) {
    Scope known = liveScopes.get(topic);
    if (known == null) {
      known = shard.generations().scopeOf(generation -> !cursors.isBehind(generation, topic), true);
      liveScopes.put(topic, known);
    }
    return known;
  }

  /** For new state, when the group's offset is past records that the topic still holds. */
  void rewindEarliest(String topic) {
    List<Long> running =
        shard.generations().scopeOf(generation -> true, true).audience().generations();
    for (int metric = 0; metric < running.size(); metric++) {
      long generation = running.get(metric);
      if (MetricSpecs.counted(stream).get(metric).start() == Metric.Start.EARLIEST
          && !cursors.isBehind(generation, topic)) {
        cursors.rewind(generation, topic);
        shard.setStage(generation, Stage.BEHIND, 0);
        rereader.close();
      }
    }
    followStages();
  }

  private void takeTurn(long now) {
    hasSettled = hasSettled || task.mayRelease(now);
    if (hasSettled) {
      announce.run();
      turns.take(this, this::readUntil);
    }
  }

  private void readUntil(long deadline) {
    try {
      // While the input waits for other shards, the rerouted topic must bring their horizons.
      boolean waits = shouldWait();
      rereader.readWhile(
          topic -> !waits || !inputTopics.contains(topic),
          () -> System.nanoTime() - deadline < 0 && shouldWait() == waits);
      isFailing = false;
    } catch (StreamsException ofTask) {
      throw ofTask;
    } catch (KafkaException e) {
      if (!isFailing) {
        LOG.warn(
            "The backfill of task {} waits for Kafka: {}",
            context.taskId(),
            Text.oneLine(e.toString()));
      }
      isFailing = true;
    }
    for (long generation : behind) {
      if (allTopics.stream().noneMatch(topic -> cursors.isBehind(generation, topic))) {
        shard.setStage(generation, Stage.IN_STEP, 0);
      }
    }
    followStages();
    task.changed();
  }

  private boolean shouldWait() {
    return shard.shouldWait(false, context.currentSystemTimeMs());
  }

  /** Call it once per release interval. */
  void onTick() {
    behind.forEach(
        generation -> shard.setStage(generation, Stage.BEHIND, rereader.percentOf(generation)));
    followStages();
  }

  @Override
  public long timestampOf(ConsumerRecord<byte[], byte[]> record) {
    boolean isInput = inputTopics.contains(record.topic());
    return Math.max(
        0, isInput ? record.timestamp() : Rerouted.timestampOf(record.value(), record.timestamp()));
  }

  @Override
  @SuppressWarnings("ReferenceEquality") // Most records come with the same list.
  public void onRecord(ConsumerRecord<byte[], byte[]> record, List<Long> generations) {
    if (generations != lastTakers) {
      lastTakers = generations;
      scope = scopeOf(generations);
    }
    try {
      if (inputTopics.contains(record.topic())) {
        RawRecord raw = RawRecord.of(record.key(), record.value(), record.headers());
        ingest.onRecord(record.topic(), record.offset(), timestampOf(record), raw, scope);
      } else {
        ingest.onRerouted(Rerouted.read(record.value()), scope);
      }
    } catch (TaskMigratedException retried) {
      throw retried;
    } catch (RuntimeException failure) {
      // This is committed only if a handler swallows the failure.
      generations.forEach(generation -> onLoss(generation, record.topic(), Loss.FAILED));
      throw failure instanceof StreamsException
          ? failure
          : new StreamsException("a backfill failed on a record of " + record.topic(), failure);
    }
  }

  private Scope scopeOf(List<Long> generations) {
    return shard.generations().scopeOf(generations::contains, false);
  }

  @Override
  public void onLoss(long generation, String topic, Loss loss) {
    if (loss == Loss.THINNED && !needsEveryRecord(stream)) {
      return;
    }
    LOG.warn("A backfill of task {} is in doubt: {}", context.taskId(), loss.reason(topic));
    shard.markInDoubt(
        scopeOf(List.of(generation)), new Doubt(loss.reason(topic), context.currentSystemTimeMs()));
  }

  @Override
  public void onMissed(long generation, Missed missed) {
    shard.onMissedRecords(scopeOf(List.of(generation)), missed.upTo(), false);
  }

  @Override
  public void close() {
    if (schedule != null) {
      schedule.cancel();
      schedule = null;
    }
    turns.leave(this);
    rereader.close();
  }
}
