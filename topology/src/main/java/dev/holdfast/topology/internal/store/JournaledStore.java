package dev.holdfast.topology.internal.store;

import static java.util.Objects.requireNonNull;

import dev.holdfast.topology.StateMismatchException;
import dev.holdfast.topology.internal.journal.Journal;
import dev.holdfast.topology.internal.journal.JournaledState;
import dev.holdfast.topology.internal.memory.Heap;
import java.time.Duration;
import java.util.Map;
import java.util.Set;
import java.util.function.Supplier;
import org.apache.kafka.common.config.TopicConfig;
import org.apache.kafka.common.serialization.Serdes;
import org.apache.kafka.common.utils.Bytes;
import org.apache.kafka.streams.processor.StateStore;
import org.apache.kafka.streams.processor.StateStoreContext;
import org.apache.kafka.streams.processor.api.ProcessorContext;
import org.apache.kafka.streams.query.Position;
import org.apache.kafka.streams.state.KeyValueStore;
import org.apache.kafka.streams.state.StoreBuilder;
import org.apache.kafka.streams.state.Stores;
import org.jspecify.annotations.Nullable;

/**
 * A state store that holds a {@link JournaledState} as live objects, and logs its changes once per
 * commit. A built-in logged store that keeps nothing carries the records to and from the changelog.
 */
public final class JournaledStore<S extends JournaledState> implements StateStore {
  /** How long the journal may hold an erased key, and likewise a segment and the log cleaner. */
  public static final Duration PURGE_INTERVAL = Duration.ofHours(1);

  /** Small segments let compaction keep up. Broker time keeps events' own times out of it. */
  public static final Map<String, String> CHANGELOG =
      Map.of(
          TopicConfig.CLEANUP_POLICY_CONFIG, TopicConfig.CLEANUP_POLICY_COMPACT,
          TopicConfig.SEGMENT_BYTES_CONFIG, Integer.toString(16 << 20),
          TopicConfig.SEGMENT_MS_CONFIG, Long.toString(PURGE_INTERVAL.toMillis()),
          TopicConfig.MAX_COMPACTION_LAG_MS_CONFIG, Long.toString(PURGE_INTERVAL.toMillis()),
          TopicConfig.MESSAGE_TIMESTAMP_TYPE_CONFIG, "LogAppendTime");

  private final KeyValueStore<byte[], byte[]> changelog;
  private Journal journal;
  private @Nullable S state;
  private @Nullable BeforeCommit beforeCommit;

  private JournaledStore(String name) {
    WriteOnlyStore inner =
        new WriteOnlyStore(name) {
          @Override
          public void put(Bytes key, byte[] value) {}

          @Override
          void restore(byte[] key, byte @Nullable [] value) {
            journal.restore(key, value);
          }
        };
    changelog = Stores.keyValueStoreBuilder(inner, Serdes.ByteArray(), Serdes.ByteArray()).build();
    journal = new Journal(changelog::put, Heap.OF_PROCESS);
  }

  /** The stores to connect to the processor that uses the named one. */
  public static Set<StoreBuilder<?>> builders(String name) {
    return Set.of(
        new FixedBuilder<>(name, CHANGELOG, () -> new JournaledStore<>(name)),
        BeforeCommit.builder(triggerName(name)));
  }

  private static String triggerName(String name) {
    return name + "-trigger";
  }

  /**
   * Gives a starting processor the state as last committed. The action runs first in each commit.
   */
  public S attach(ProcessorContext<?, ?> context, Supplier<S> empty, Runnable first) {
    S attached = state == null ? empty.get() : state;
    state = attached;
    try {
      journal.catchUp(attached);
    } catch (IllegalArgumentException e) {
      StateMismatchException refusal =
          new StateMismatchException(
              name() + ": " + e.getMessage() + ". Run the version that wrote it, or reset-state");
      refusal.initCause(e);
      throw refusal;
    }
    beforeCommit =
        BeforeCommit.of(
            context,
            triggerName(name()),
            () -> {
              first.run();
              journal.drain(attached);
            });
    return attached;
  }

  /** Call it after changing the state, so that the change commits with the input that caused it. */
  public void changed() {
    requireNonNull(beforeCommit).request();
  }

  /** Makes the next commit supersede every record that could hold an erased key. */
  public void purge() {
    journal.purgeAtNextDrain();
    changed();
  }

  /** Call it when the processor closes. */
  public void detach() {
    if (beforeCommit != null) {
      beforeCommit.cancel();
    }
  }

  @Override
  public String name() {
    return changelog.name();
  }

  @Override
  public void init(StateStoreContext context, StateStore root) {
    changelog.init(context, root);
  }

  /** A failed task is revived with the same store, which must then restore from nothing. */
  @Override
  public void close() {
    detach();
    changelog.close();
    if (state != null) {
      state.close();
    }
    state = null;
    journal.close();
    journal = new Journal(changelog::put, Heap.OF_PROCESS);
  }

  /** Kafka Streams 4.1 and 4.2 have no default for this. */
  @Override
  @SuppressWarnings("deprecation")
  public void flush() {}

  @Override
  public boolean persistent() {
    return false;
  }

  @Override
  public boolean isOpen() {
    return changelog.isOpen();
  }

  @Override
  public Position getPosition() {
    return changelog.getPosition();
  }
}
