package dev.holdfast.topology.internal.store;

import static java.util.Objects.requireNonNullElse;

import java.util.HashMap;
import java.util.Map;
import java.util.function.Supplier;
import org.apache.kafka.streams.processor.StateStore;
import org.apache.kafka.streams.state.StoreBuilder;
import org.jspecify.annotations.Nullable;

/** A store builder with nothing to choose; null for {@code changelog} means unlogged. */
record FixedBuilder<T extends StateStore>(
    String name, @Nullable Map<String, String> changelog, Supplier<T> factory)
    implements StoreBuilder<T> {
  @Override
  public T build() {
    return factory.get();
  }

  @Override
  public boolean loggingEnabled() {
    return changelog != null;
  }

  @Override
  public Map<String, String> logConfig() {
    return new HashMap<>(requireNonNullElse(changelog, Map.of()));
  }

  @Override
  public StoreBuilder<T> withCachingEnabled() {
    return this;
  }

  @Override
  public StoreBuilder<T> withCachingDisabled() {
    return this;
  }

  @Override
  public StoreBuilder<T> withLoggingEnabled(Map<String, String> config) {
    return this;
  }

  @Override
  public StoreBuilder<T> withLoggingDisabled() {
    return this;
  }
}
