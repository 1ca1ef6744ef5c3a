package dev.holdfast.topology.internal.nodes;

import dev.holdfast.topology.internal.audit.Brokers;
import dev.holdfast.topology.internal.audit.Loss;
import dev.holdfast.topology.internal.audit.Missed;
import dev.holdfast.topology.internal.audit.Source;
import dev.holdfast.topology.internal.audit.TaskAudit;
import dev.holdfast.topology.internal.audit.TaskState;
import dev.holdfast.topology.internal.journal.JournaledState;
import dev.holdfast.topology.internal.store.JournaledStore;
import dev.holdfast.topology.shared.ExceptionHandlers;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import org.apache.kafka.common.config.ConfigException;
import org.apache.kafka.common.errors.RetriableException;
import org.apache.kafka.streams.StreamsConfig;
import org.apache.kafka.streams.errors.TaskMigratedException;
import org.apache.kafka.streams.processor.Cancellable;
import org.apache.kafka.streams.processor.Punctuator;
import org.apache.kafka.streams.processor.api.Processor;
import org.apache.kafka.streams.processor.api.ProcessorContext;
import org.apache.kafka.streams.processor.api.Record;
import org.apache.kafka.streams.processor.api.RecordMetadata;
import org.jspecify.annotations.Nullable;

/**
 * A processor that owns one {@link JournaledStore}, applies each record to it once, and ticks on
 * the wall clock.
 */
abstract class StatefulProcessor<S extends JournaledState>
    implements Processor<byte[], byte[], byte[], byte[]> {
  private static final Duration WATCH_INTERVAL = Duration.ofSeconds(1);

  final Brokers brokers;
  private final List<Cancellable> schedules = new ArrayList<>();
  private final String storeName;
  private final List<Source> sources;

  @SuppressWarnings("NullAway.Init") // Kafka Streams calls init before anything else.
  ProcessorContext<byte[], byte[]> context;

  @SuppressWarnings("NullAway.Init")
  Forwarder forwarder;

  @SuppressWarnings("NullAway.Init")
  S state;

  @SuppressWarnings("NullAway.Init")
  private JournaledStore<TaskState<S>> store;

  /** Null where there are no brokers. */
  private @Nullable TaskAudit audit;

  @SuppressWarnings("NullAway.Init")
  private Turns turns;

  /** Null unless the task must restore again before it can work. */
  private @Nullable TaskMigratedException restart;

  StatefulProcessor(String storeName, Brokers brokers, List<Source> sources) {
    this.storeName = storeName;
    this.brokers = brokers;
    this.sources = sources;
  }

  abstract S emptyState();

  /** Runs once the state is restored, before any record or tick. */
  abstract void start(TaskState<S> stored);

  /** Takes a record that the state does not hold yet. */
  abstract void apply(Record<byte[], byte[]> record, RecordMetadata source);

  /** Runs once per release interval. */
  abstract void onTick(long now);

  /** Records of the topic may have been missed. */
  abstract void onLoss(String topic, Loss loss);

  /** New state does not read the topic from its beginning. */
  void onMissedRecords(String topic, Missed missed) {}

  /** Whether {@link #caughtUpAt} should be looked up every second, and not every few. */
  boolean needsFreshLag() {
    return false;
  }

  /** Runs inside the transaction, after the last record and before the state is stored. */
  void beforeCommit() {}

  /** Runs every second, if there are brokers. */
  void watch(long now) {}

  @Override
  public void init(ProcessorContext<byte[], byte[]> context) {
    if (!StreamsConfig.EXACTLY_ONCE_V2.equals(
        context.appConfigs().get(StreamsConfig.PROCESSING_GUARANTEE_CONFIG))) {
      throw new ConfigException(
          "Holdfast needs processing.guarantee=exactly_once_v2, or a crash would tear its state");
    }
    ExceptionHandlers.check(context.appConfigs());
    this.context = context;
    forwarder = new Forwarder(context);
    store = context.getStateStore(storeName);
    turns = Turns.ofThisThread();
    restart = null;
    TaskState<S> stored;
    try {
      stored = store.attach(context, () -> new TaskState<>(emptyState()), this::beforeCommit);
    } catch (JournaledState.OutdatedException | RetriableException e) {
      // An exception from init would end the stream thread. So this one is thrown at the next
      // record or punctuation, where it makes Kafka Streams restart the tasks.
      restart =
          new TaskMigratedException(
              "Task " + context.taskId() + " restores again: " + e.getMessage(), e);
      scheduleEvery(WATCH_INTERVAL, now -> restartIfDue());
      return;
    }
    state = stored.engine();
    scheduleEvery(JournaledStore.PURGE_INTERVAL, now -> store.purge());
    if (Brokers.exist(context)) {
      TaskAudit started =
          new TaskAudit(
              brokers,
              context,
              stored,
              sources,
              needsFreshLag(),
              this::onLoss,
              this::onMissedRecords);
      audit = started;
      scheduleEvery(
          WATCH_INTERVAL,
          now -> {
            started.watch(now);
            watch(now);
            store.changed();
          });
    }
    start(stored);
  }

  private void restartIfDue() {
    if (restart != null) {
      throw restart;
    }
  }

  @Override
  public final void process(Record<byte[], byte[]> record) {
    restartIfDue();
    if (turns.isShared()) {
      long began = System.nanoTime();
      processOnce(record);
      turns.onLiveWork(System.nanoTime() - began);
    } else {
      processOnce(record);
    }
  }

  private void processOnce(Record<byte[], byte[]> record) {
    RecordMetadata source = context.recordMetadata().orElseThrow();
    boolean isNew = audit == null || audit.advance(source.topic(), source.offset());
    try {
      if (isNew) {
        apply(record, source);
      }
    } catch (TaskMigratedException retried) {
      throw retried;
    } catch (RuntimeException failure) {
      // This is committed only if a handler swallows the failure.
      onFailure(source.topic());
      throw failure;
    }
    store.changed();
  }

  private void onFailure(String topic) {
    onLoss(topic, Loss.FAILED);
    store.changed();
  }

  /** Whether {@link #onLoss} has been told of every loss so far, so that values may go out. */
  final boolean mayRelease(long now) {
    return audit == null || audit.settle(now);
  }

  /**
   * The latest moment at which the task had read all of the topic. With no brokers there is no
   * backlog.
   */
  final long caughtUpAt(String topic, long now) {
    return audit == null ? now : audit.caughtUpAt(topic, now);
  }

  final boolean hasBrokers() {
    return audit != null;
  }

  /** Whether any of the records that waited for the task when it started are still unread. */
  final boolean hasOldRecords() {
    return audit != null && audit.hasOldRecords();
  }

  final Cancellable scheduleEvery(Duration interval, Punctuator action) {
    Cancellable schedule = new AlignedSchedule(context, interval, Duration.ZERO, action);
    schedules.add(schedule);
    return schedule;
  }

  /** Call it after changing the state, other than from a record or a tick. */
  final void changed() {
    store.changed();
  }

  final void scheduleTicks(Duration interval, Duration offset) {
    schedules.add(new AlignedSchedule(context, interval, offset, this::tick));
  }

  private void tick(long now) {
    if (mayRelease(now)) {
      onTick(now);
    }
    store.changed();
    forwarder.commitIfSent();
  }

  @Override
  public void close() {
    // A task that is revived keeps its schedules.
    schedules.forEach(Cancellable::cancel);
    schedules.clear();
    if (store != null) {
      store.detach();
    }
    if (audit != null) {
      audit.close();
      audit = null;
    }
  }
}
