package dev.holdfast.topology.internal.nodes;

import org.apache.kafka.common.header.Headers;
import org.apache.kafka.streams.processor.api.ProcessorContext;
import org.apache.kafka.streams.processor.api.Record;
import org.jspecify.annotations.Nullable;

/** Sends a processor's records to its sinks, and commits them early when asked. */
final class Forwarder {
  private final ProcessorContext<byte[], byte[]> context;
  private boolean sent;

  Forwarder(ProcessorContext<byte[], byte[]> context) {
    this.context = context;
  }

  void send(String sink, byte @Nullable [] key, byte @Nullable [] value) {
    send(sink, key, value, null);
  }

  /** Stamps it with the present, since an event's own time could be past the topic's retention. */
  void send(
      String sink, byte @Nullable [] key, byte @Nullable [] value, @Nullable Headers headers) {
    sent = true;
    context.forward(new Record<>(key, value, context.currentSystemTimeMs(), headers), sink);
  }

  /** Readers see only committed records, so waiting for the commit interval would delay them. */
  void commitIfSent() {
    if (sent) {
      sent = false;
      context.commit();
    }
  }
}
