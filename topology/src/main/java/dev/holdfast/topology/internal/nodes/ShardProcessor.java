package dev.holdfast.topology.internal.nodes;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.holdfast.serdes.Event;
import dev.holdfast.serdes.internal.Rejection;
import dev.holdfast.serdes.internal.Routing;
import dev.holdfast.sketches.internal.Randomness;
import dev.holdfast.topology.EventStream;
import dev.holdfast.topology.StateMismatchException;
import dev.holdfast.topology.internal.Layout;
import dev.holdfast.topology.internal.engine.Intake;
import dev.holdfast.topology.internal.engine.Shard;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.stream.IntStream;
import org.apache.kafka.common.header.Headers;
import org.apache.kafka.streams.processor.api.ProcessorContext;
import org.apache.kafka.streams.processor.api.Record;
import org.apache.kafka.streams.processor.api.RecordMetadata;

/**
 * Parses one partition of a stream, routes each event to its key's shard, and holds that shard.
 *
 * <p>Updates do not commute, so a key's events must meet in one place. A record that is already on
 * its key's partition is applied at once; any other goes through the rerouted topic.
 */
final class ShardProcessor extends StatefulProcessor<Shard> {
  private final Layout layout;
  private final EventStream stream;
  private final Wiring.Names names;
  private final Intake intake;
  private int partition;

  ShardProcessor(Layout layout, EventStream stream, Wiring.Names names) {
    super(names.store());
    this.layout = layout;
    this.stream = stream;
    this.names = names;
    this.intake = new Intake(stream);
  }

  @Override
  public void init(ProcessorContext<byte[], byte[]> context) {
    partition = context.taskId().partition();
    if (partition >= stream.partitions()) {
      throw new StateMismatchException(
          "the topic "
              + stream.topic()
              + " has more than the "
              + stream.partitions()
              + " partitions that the topology was built for; build it from what prepareTopics returns");
    }
    super.init(context);
    scheduleBeats(layout.releaseEvery(), Duration.ZERO);
  }

  @Override
  Shard emptyState() {
    return new Shard(stream, partition, Randomness.secure(), context.currentSystemTimeMs());
  }

  @Override
  public void process(Record<byte[], byte[]> record) {
    RecordMetadata source = context.recordMetadata().orElseThrow();
    boolean rerouted = !stream.topic().equals(source.topic());
    Input input =
        rerouted
            ? Input.fromBytes(record.value())
            : new Input(
                partition, source.offset(), record.timestamp(), record.key(), record.value());
    try {
      Event event = intake.read(input.key(), input.value());
      if (rerouted || route(event, input, record.headers())) {
        state.apply(event);
      }
    } catch (Rejection rejection) {
      context.forward(
          input.rejected(
              stream.topic(), rejection, layout.rejectedBytes(), context.currentSystemTimeMs()),
          names.rejectedSink());
    }
    store.changed();
  }

  /** Sends the event to the other shards that need it, and returns whether this one does. */
  private boolean route(Event event, Input input, Headers headers) {
    if (event.scope() == Event.Scope.KEY) {
      int home = Routing.home(event.key(), stream.partitions());
      if (home != partition) {
        reroute(home, input.toBytes());
      }
      return home == partition;
    }
    if (headers.lastHeader(Routing.BROADCAST_HEADER) == null) {
      broadcast(input.toBytes());
    }
    return true;
  }

  private void broadcast(byte[] message) {
    IntStream.range(0, stream.partitions())
        .filter(shard -> shard != partition)
        .forEach(shard -> reroute(shard, message));
  }

  private void reroute(int shard, byte[] message) {
    send(names.reroutedSink(), ByteBuffer.allocate(Integer.BYTES).putInt(shard).array(), message);
  }

  @Override
  void beat(long now) {
    state.release(
        report -> send(names.releasesSink(), report.metric().getBytes(UTF_8), report.toBytes()));
  }
}
