package dev.holdfast.topology.internal.store;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.holdfast.serdes.Estimate;
import dev.holdfast.serdes.Series;
import dev.holdfast.serdes.shared.EstimateJson;
import dev.holdfast.serdes.shared.Text;
import dev.holdfast.topology.Estimates;
import java.util.HashMap;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Optional;
import java.util.Spliterator;
import java.util.Spliterators;
import java.util.concurrent.ConcurrentSkipListMap;
import java.util.stream.Stream;
import java.util.stream.StreamSupport;
import org.apache.kafka.streams.processor.StateStore;
import org.apache.kafka.streams.processor.StateStoreContext;
import org.apache.kafka.streams.state.QueryableStoreType;
import org.apache.kafka.streams.state.StoreBuilder;
import org.apache.kafka.streams.state.internals.StateStoreProvider;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** A global store of the estimates topic, so that every instance can answer every query. */
public final class EstimateStore implements StateStore, Estimates {
  public static final String NAME = "holdfast-estimates";

  public static final QueryableStoreType<Estimates> TYPE =
      new QueryableStoreType<>() {
        @Override
        public boolean accepts(StateStore store) {
          return store instanceof EstimateStore;
        }

        @Override
        public Estimates create(StateStoreProvider provider, String name) {
          return provider.stores(name, this).get(0);
        }
      };

  private static final Logger LOG = LoggerFactory.getLogger(EstimateStore.class);

  private final NavigableMap<String, Estimate> latest = new ConcurrentSkipListMap<>();
  private final Map<String, History> history = new HashMap<>();
  private volatile boolean open;

  public static StoreBuilder<EstimateStore> builder() {
    return new FixedBuilder<>(NAME, null, EstimateStore::new);
  }

  /** Takes one record of the topic. One that Holdfast did not write is logged and skipped. */
  public synchronized void update(byte @Nullable [] key, byte @Nullable [] value) {
    try {
      if (value != null) {
        Estimate estimate = EstimateJson.read(value);
        latest.put(estimate.series().key(), estimate);
        history.computeIfAbsent(estimate.series().metric(), metric -> new History()).add(estimate);
      } else if (key != null) {
        latest.remove(new String(key, UTF_8));
      }
    } catch (IllegalArgumentException e) {
      LOG.warn("Skipped a record on the estimates topic: {}", Text.oneLine(e.toString()));
    }
  }

  @Override
  public Optional<Estimate> latest(Series series) {
    return Optional.ofNullable(latest.get(series.key()));
  }

  @Override
  public Stream<Estimate> after(String seriesKey) {
    // A stream straight off a sub-map may walk all of it to learn its size.
    Iterator<Estimate> tail = latest.tailMap(seriesKey, false).values().iterator();
    return StreamSupport.stream(
        Spliterators.spliteratorUnknownSize(tail, Spliterator.ORDERED), false);
  }

  @Override
  public synchronized List<Estimate> history(String metric) {
    History recent = history.get(metric);
    return recent == null ? List.of() : recent.snapshot();
  }

  @Override
  public String name() {
    return NAME;
  }

  @Override
  public void init(StateStoreContext context, StateStore root) {
    open = true;
    context.register(root, this::update);
  }

  @Override
  public synchronized void close() {
    open = false;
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
    return open;
  }
}
