package dev.holdfast.topology.internal.store;

import org.apache.kafka.common.serialization.Serde;
import org.apache.kafka.common.serialization.Serdes;
import org.apache.kafka.common.utils.Bytes;
import org.apache.kafka.streams.processor.api.ProcessorContext;
import org.apache.kafka.streams.state.KeyValueStore;
import org.apache.kafka.streams.state.StoreBuilder;
import org.apache.kafka.streams.state.Stores;
import org.jspecify.annotations.Nullable;

/**
 * Runs an action inside the transaction, just before Kafka Streams commits it.
 *
 * <p>{@code StateStore.commit()} comes too late for that, and a punctuator misses the last events.
 * But a cached store is always flushed first. So this puts one marker into a cached, unlogged
 * store, whose inner store runs the action when the marker falls through. An eviction or a disabled
 * cache just runs it early.
 */
final class BeforeCommit {
  private final KeyValueStore<String, Runnable> markers;
  private final Runnable action;
  private boolean requested;
  private boolean cancelled;

  BeforeCommit(ProcessorContext<?, ?> context, String name, Runnable action) {
    this.markers = context.getStateStore(name);
    this.action = action;
  }

  static StoreBuilder<?> builder(String name) {
    return new FixedBuilder<>(
        name,
        null,
        () -> {
          Trigger trigger = new Trigger(name);
          // Serializing is how the action reaches this task's own trigger.
          Serde<Runnable> handOver =
              Serdes.serdeFrom(
                  (topic, action) -> {
                    trigger.action = action;
                    return new byte[1];
                  },
                  (topic, bytes) -> trigger.action);
          return Stores.keyValueStoreBuilder(trigger, Serdes.String(), handOver)
              .withCachingEnabled()
              .withLoggingDisabled()
              .build();
        });
  }

  /** Call it after the change, since the action may run at once. */
  void request() {
    if (!requested) {
      requested = true;
      markers.put("marker", this::run);
    }
  }

  /**
   * A task that closes dirty flushes its cache too, and must not write into a later transaction.
   */
  void cancel() {
    cancelled = true;
  }

  private void run() {
    requested = false;
    if (!cancelled) {
      action.run();
    }
  }

  private static final class Trigger extends WriteOnlyStore {
    Runnable action = () -> {};

    Trigger(String name) {
      super(name);
    }

    @Override
    public void put(Bytes key, byte[] value) {
      action.run();
    }

    @Override
    void restore(byte[] key, byte @Nullable [] value) {}
  }
}
