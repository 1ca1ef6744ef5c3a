package dev.holdfast.topology.internal.store;

import java.time.Duration;
import java.util.function.Consumer;
import org.apache.kafka.common.serialization.Serde;
import org.apache.kafka.common.serialization.Serdes;
import org.apache.kafka.common.utils.Bytes;
import org.apache.kafka.streams.processor.StateStore;
import org.apache.kafka.streams.processor.api.ProcessingContext;
import org.apache.kafka.streams.state.KeyValueStore;
import org.apache.kafka.streams.state.StoreBuilder;
import org.apache.kafka.streams.state.Stores;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Runs an action inside the transaction, just before Kafka Streams commits it.
 *
 * <p>{@code StateStore.commit()} comes too late for that, and a punctuator misses the last events.
 * But a cached store is always flushed first. So this puts one marker into a cached, unlogged
 * store, whose inner store runs the action when the marker falls through. An eviction or a disabled
 * cache just runs it early.
 *
 * <p>Kafka does not document that order. So the action runs after every change until a marker has
 * been seen to fall through while a commit was being prepared. On a version that does not do that,
 * Holdfast is slow and says so, but loses nothing.
 */
final class BeforeCommit {
  private static final Logger LOG = LoggerFactory.getLogger(BeforeCommit.class);

  /** Longer than a rebalance should put off a commit. */
  private static final Duration WARN_AFTER = Duration.ofMinutes(1);

  private final ProcessingContext context;
  private final Consumer<Runnable> cache;
  private final Runnable action;
  private long warnAt;
  private boolean requested;
  private boolean requesting;
  private boolean confirmed;
  private boolean cancelled;

  /** The cache takes a marker, and runs it when it is flushed. */
  BeforeCommit(ProcessingContext context, Consumer<Runnable> cache, Runnable action) {
    this.context = context;
    this.cache = cache;
    this.action = action;
  }

  /** Uses the named store, which {@link #builder} made. */
  static BeforeCommit of(ProcessingContext context, String name, Runnable action) {
    KeyValueStore<String, Runnable> markers = context.getStateStore(name);
    return new BeforeCommit(context, marker -> markers.put("marker", marker), action);
  }

  static StoreBuilder<?> builder(String name) {
    return new FixedBuilder<>(name, null, () -> cached(new Trigger(name)));
  }

  private static StateStore cached(Trigger trigger) {
    Serde<Runnable> handOver = Serdes.serdeFrom(trigger::take, (topic, bytes) -> trigger.action);
    var store = Stores.keyValueStoreBuilder(trigger, Serdes.String(), handOver);
    return store.withCachingEnabled().withLoggingDisabled().build();
  }

  /** Call it after the change, since the action may run at once. */
  void request() {
    if (!requested) {
      requested = true;
      requesting = true;
      cache.accept(this::run);
      requesting = false;
      // Still in the cache, so a commit will show when it is flushed.
      if (requested && !confirmed) {
        context.commit();
      }
    }
    if (!confirmed) {
      writeThrough();
    }
  }

  private void writeThrough() {
    action.run();
    long now = context.currentSystemTimeMs();
    if (warnAt == 0) {
      warnAt = now + WARN_AFTER.toMillis();
    } else if (now > warnAt) {
      warnAt = Long.MAX_VALUE;
      LOG.warn(
          "Task {} writes its state after every record, which is slow: statestore.cache.max.bytes is too small, or this version of Kafka Streams does not flush caches as it prepares a commit",
          context.taskId());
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
    confirmed = confirmed || (!requesting && isPreparingCommit());
    if (!cancelled) {
      action.run();
    }
  }

  private static boolean isPreparingCommit() {
    return StackWalker.getInstance()
        .walk(frames -> frames.anyMatch(frame -> frame.getMethodName().equals("prepareCommit")));
  }

  private static final class Trigger extends WriteOnlyStore {
    Runnable action = () -> {};

    Trigger(String name) {
      super(name);
    }

    /** Serializing is how the action reaches this task's own trigger. */
    byte[] take(String topic, Runnable marker) {
      action = marker;
      return new byte[1];
    }

    @Override
    public void put(Bytes key, byte[] value) {
      action.run();
    }

    @Override
    void restore(byte[] key, byte @Nullable [] value) {}
  }
}
