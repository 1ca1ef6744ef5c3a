package dev.holdfast.topology.internal.nodes;

import dev.holdfast.serdes.Event;
import dev.holdfast.serdes.shared.Packs;
import dev.holdfast.serdes.shared.Rejection;
import dev.holdfast.serdes.shared.Routing;
import dev.holdfast.topology.EventStream;
import dev.holdfast.topology.Observer;
import dev.holdfast.topology.internal.engine.Shard;
import dev.holdfast.topology.internal.messages.ShardMessage.Input;
import dev.holdfast.topology.shared.Intake;
import org.apache.kafka.common.header.Headers;
import org.apache.kafka.streams.processor.api.ProcessingContext;
import org.apache.kafka.streams.processor.api.Record;

/**
 * The step ahead of a shard. It unpacks records, reads their events, and takes each event to the
 * shard of its key or to the rejected topic.
 *
 * <p>Updates do not commute, so all events of a key must meet in one place. An event that is
 * already on its key's partition is applied at once. Any other goes through the rerouted topic.
 */
final class Ingest {
  private final EventStream stream;
  private final Intake intake;
  private final Shard shard;
  private final ShardSinks sinks;
  private final Observer observer;
  private final ProcessingContext context;
  private final int partition;
  private long applied;

  Ingest(
      EventStream stream,
      Shard shard,
      ShardSinks sinks,
      Observer observer,
      ProcessingContext context) {
    this.stream = stream;
    this.intake = new Intake(stream);
    this.shard = shard;
    this.sinks = sinks;
    this.observer = observer;
    this.context = context;
    this.partition = context.taskId().partition();
  }

  /** Takes a record of the input topic. */
  void onRecord(Record<byte[], byte[]> record, long offset) {
    Packs.Receiver each =
        (line, bytes) ->
            route(
                new Input(partition, offset, line, record.timestamp(), record.key(), bytes),
                record.headers());
    if (record.value() != null && Packs.isPack(record.value())) {
      Packs.split(record.value(), each);
    } else {
      each.line(0, record.value());
    }
  }

  private void route(Input input, Headers headers) {
    try {
      Event event = intake.read(input.key(), input.value());
      if (event == null) {
        return;
      }
      shard.admit(event, input.timestamp(), context.currentSystemTimeMs());
      if (event.scope() == Event.Scope.KEY) {
        int home = Routing.home(event.key(), stream.partitions());
        if (home != partition) {
          sinks.reroute(input, home);
          return;
        }
      } else if (headers.lastHeader(Routing.BROADCAST_HEADER) == null) {
        sinks.broadcast(input);
      }
      apply(event, input);
    } catch (Rejection rejection) {
      reject(input, rejection);
    }
  }

  /** Takes an input that another partition has admitted and routed here. */
  void onRerouted(Input input) {
    try {
      Event event = intake.read(input.key(), input.value());
      if (event != null) {
        apply(event, input);
      }
    } catch (Rejection rejection) {
      reject(input, rejection);
    }
  }

  private void apply(Event event, Input input) {
    shard.apply(event, input.timestamp());
    applied++;
  }

  private void reject(Input input, Rejection rejection) {
    observer.rejected(stream, rejection.reason());
    sinks.reject(input, rejection);
  }

  /** Tells the observer how many events were applied since the last call. */
  void reportApplied() {
    observer.applied(stream, applied);
    applied = 0;
  }
}
