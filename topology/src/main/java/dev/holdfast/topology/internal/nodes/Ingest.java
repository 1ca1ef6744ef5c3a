package dev.holdfast.topology.internal.nodes;

import dev.holdfast.serdes.RecordDecoder;
import dev.holdfast.serdes.shared.Notices;
import dev.holdfast.serdes.shared.RawRecord;
import dev.holdfast.serdes.shared.Rejection;
import dev.holdfast.topology.EventStream;
import dev.holdfast.topology.Observer;
import dev.holdfast.topology.internal.engine.Shard;
import dev.holdfast.topology.internal.messages.Audience;
import dev.holdfast.topology.internal.messages.ShardMessage;
import dev.holdfast.topology.internal.messages.ShardMessage.Addressed;
import dev.holdfast.topology.internal.messages.ShardMessage.Batch;
import dev.holdfast.topology.internal.messages.ShardMessage.Horizon;
import dev.holdfast.topology.internal.messages.ShardMessage.Input;
import dev.holdfast.topology.internal.metric.Scope;
import dev.holdfast.topology.shared.Dispatcher;
import dev.holdfast.topology.shared.Intake;
import java.util.List;
import org.apache.kafka.streams.errors.TaskMigratedException;
import org.apache.kafka.streams.processor.api.ProcessingContext;

/** Runs a shard's {@link Dispatcher} inside a Kafka Streams task. */
final class Ingest implements Dispatcher.Host {
  private final Dispatcher dispatcher;
  private final Shard shard;
  private final EventStream stream;
  private final Intake intake;
  private final ShardSinks sinks;
  private final Observer observer;
  private final ProcessingContext context;
  private final Runnable makeRoom;
  private final int partition;

  Ingest(
      EventStream stream,
      Shard shard,
      ShardSinks sinks,
      Observer observer,
      Notices notices,
      ProcessingContext context,
      Runnable makeRoom) {
    this.stream = stream;
    this.shard = shard;
    this.intake = Intake.ofTopic(WaitingDecoder.wrap(stream, observer), notices);
    this.sinks = sinks;
    this.observer = observer;
    this.context = context;
    this.makeRoom = makeRoom;
    this.partition = context.taskId().partition();
    this.dispatcher = new Dispatcher(stream, intake, shard, partition, this, sinks);
  }

  /** Takes a record of an input topic. */
  void onRecord(String topic, long offset, long timestamp, RawRecord record, Scope scope) {
    dispatcher.setScope(scope);
    try {
      dispatcher.onRecord(new Input(topic, partition, offset, 0, timestamp, record, List.of()));
    } catch (RecordDecoder.UnavailableException e) {
      throw startAgain(e);
    }
  }

  /**
   * Takes another shard's events or horizon, and ignores any other message.
   *
   * @param takers the metrics that stand at this place in the rerouted topic
   */
  void onRerouted(ShardMessage received, Scope takers) {
    Addressed addressed =
        received instanceof Addressed given
            ? given
            : new Addressed(received, shard.generations().audienceOfOldMessages());
    Audience audience = addressed.audience();
    Scope scope =
        shard
            .generations()
            .scopeOf(
                key ->
                    audience.generations().contains(key)
                        && takers.audience().generations().contains(key),
                audience.isLive() && takers.isLive());
    if (scope.isEmpty() && !scope.isLive()) {
      return;
    }
    dispatcher.setScope(scope);
    try {
      if (addressed.message() instanceof Input input) {
        dispatcher.onRerouted(input);
      } else if (addressed.message() instanceof Batch batch) {
        dispatcher.onRerouted(batch);
      } else if (addressed.message() instanceof Horizon horizon) {
        shard.onHorizon(scope, horizon);
      }
    } catch (RecordDecoder.UnavailableException e) {
      throw startAgain(e);
    }
  }

  /**
   * Returns an exception that makes Kafka Streams abort the transaction and restart the tasks, so
   * that the record is read again.
   */
  private TaskMigratedException startAgain(RecordDecoder.UnavailableException cause) {
    return new TaskMigratedException(
        "Task " + context.taskId() + " is waiting for " + cause.getMessage(), cause);
  }

  @Override
  public long now() {
    return context.currentSystemTimeMs();
  }

  @Override
  public void makeRoom() {
    makeRoom.run();
  }

  @Override
  public void reject(Input input, Rejection rejection) {
    observer.rejected(stream, rejection.reason(), rejection.detail());
    sinks.reject(input, rejection);
  }

  /**
   * Raises the notices that are due, and tells the observer how many events were applied since the
   * last call. Returns that number.
   */
  long onTick(long now) {
    long applied = dispatcher.takeApplied();
    observer.applied(stream, applied);
    intake.onTick(now);
    return applied;
  }
}
