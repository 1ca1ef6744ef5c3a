package dev.holdfast.topology.internal.nodes;

import java.nio.ByteBuffer;
import org.apache.kafka.common.header.Headers;
import org.apache.kafka.streams.processor.api.ProcessorContext;
import org.apache.kafka.streams.processor.api.Record;
import org.apache.kafka.streams.processor.internals.InternalProcessorContext;
import org.apache.kafka.streams.processor.internals.ProcessorNode;
import org.jspecify.annotations.Nullable;

/** Sends a processor's records to its sinks, and commits them early when asked. */
final class Forwarder {
  private final ProcessorContext<byte[], byte[]> context;
  private final InternalProcessorContext<?, ?> internal;
  private final ProcessorNode<?, ?, ?, ?> node;
  private boolean sent;

  /** Make it while the processor is being initialized. */
  Forwarder(ProcessorContext<byte[], byte[]> context) {
    this.context = context;
    this.internal = (InternalProcessorContext<?, ?>) context;
    this.node = internal.currentNode();
  }

  /**
   * Lets the action send while a commit is being prepared, when Kafka Streams has no current
   * processor. Its own cached stores do the same.
   */
  void asProcessor(Runnable action) {
    ProcessorNode<?, ?, ?, ?> current = internal.currentNode();
    internal.setCurrentNode(node);
    try {
      action.run();
    } finally {
      internal.setCurrentNode(current);
    }
  }

  void send(String sink, byte @Nullable [] key, byte @Nullable [] value) {
    send(sink, key, value, null);
  }

  /** For the sink of a rerouted topic, which takes the partition from the key. */
  void sendToShard(String sink, int shard, byte[] message) {
    send(sink, ByteBuffer.allocate(Integer.BYTES).putInt(shard).array(), message);
  }

  /** Stamps it with the present, since an event's own time could be past the topic's retention. */
  void send(
      String sink, byte @Nullable [] key, byte @Nullable [] value, @Nullable Headers headers) {
    sent = true;
    context.forward(new Record<>(key, value, context.currentSystemTimeMs(), headers), sink);
  }

  /** What the action sends does not count for {@link #commitIfSent}. */
  void withoutHurry(Runnable action) {
    boolean hadSent = sent;
    action.run();
    sent = hadSent;
  }

  /** Readers see only committed records, so waiting for the commit interval would delay them. */
  void commitIfSent() {
    if (sent) {
      sent = false;
      context.commit();
    }
  }
}
