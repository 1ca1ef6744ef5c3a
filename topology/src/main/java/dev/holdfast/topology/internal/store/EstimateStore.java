package dev.holdfast.topology.internal.store;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.holdfast.serdes.Estimate;
import dev.holdfast.serdes.Series;
import dev.holdfast.serdes.shared.EstimateJson;
import dev.holdfast.serdes.shared.Text;
import dev.holdfast.topology.Estimates;
import dev.holdfast.topology.internal.memory.Heap;
import java.util.Collections;
import java.util.Comparator;
import java.util.HashMap;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Optional;
import java.util.Spliterator;
import java.util.Spliterators;
import java.util.concurrent.ConcurrentSkipListMap;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Consumer;
import java.util.function.Predicate;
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

  /** The histories may take one part in so many of the heap. */
  private static final int HISTORY_PARTS = 12;

  /** What the store has of one metric. */
  private static final class OfMetric {
    final History history;
    final AtomicLong heapCounter;
    int series;
    long copyBytes;

    OfMetric(AtomicLong heapCounter, boolean hasKeys) {
      this.history = new History(hasKeys);
      this.heapCounter = heapCounter;
    }

    void count(String key, int change) {
      series += change;
      copyBytes += change * Heap.copyBytes(key.length());
      heapCounter.addAndGet(change * Heap.copyBytes(key.length()));
    }
  }

  private final Heap heap;
  private final Predicate<String> publishesKeys;
  private final NavigableMap<String, StoredEstimate> latest = new ConcurrentSkipListMap<>();
  private final Map<String, OfMetric> byMetric = new HashMap<>();
  private long historyBytes;
  private volatile boolean open;

  EstimateStore(Heap heap, Predicate<String> publishesKeys) {
    this.heap = heap;
    this.publishesKeys = publishesKeys;
  }

  /**
   * The predicate names the metrics whose series hold keys. Such a series leaves the history when
   * it ends.
   */
  public static StoreBuilder<EstimateStore> builder(Predicate<String> publishesKeys) {
    return new FixedBuilder<>(NAME, null, () -> new EstimateStore(Heap.OF_PROCESS, publishesKeys));
  }

  /** Takes one record of the topic. One that Holdfast did not write is logged and skipped. */
  public synchronized void update(byte @Nullable [] key, byte @Nullable [] value) {
    try {
      if (value != null) {
        put(EstimateJson.read(value));
      } else if (key != null) {
        StoredEstimate removed = latest.remove(new String(key, UTF_8));
        if (removed != null) {
          OfMetric metric = of(Series.parse(removed.key()).metric());
          metric.count(removed.key(), -1);
          change(metric.history, history -> history.onEnded(removed.key()));
        }
      }
    } catch (IllegalArgumentException e) {
      LOG.warn("Skipped a record on the estimates topic: {}", Text.oneLine(e.toString()));
    }
  }

  private void put(Estimate estimate) {
    String name = estimate.series().metric();
    if (name.contains("?") || name.contains("@")) {
      throw new IllegalArgumentException("no metric is named " + Text.quote(name));
    }
    OfMetric metric = of(name);
    StoredEstimate stored = StoredEstimate.of(estimate);
    if (latest.put(stored.key(), stored) == null) {
      metric.count(stored.key(), 1);
    }
    change(metric.history, history -> history.add(stored));
    if (historyBytes > heap.size() / HISTORY_PARTS) {
      change(
          Collections.max(byMetric.values(), Comparator.comparingLong(each -> each.history.bytes()))
              .history,
          History::halve);
    }
  }

  private void change(History history, Consumer<History> change) {
    long before = history.bytes();
    change.accept(history);
    historyBytes += history.bytes() - before;
    heap.other().addAndGet(history.bytes() - before);
  }

  private OfMetric of(String metric) {
    return byMetric.computeIfAbsent(
        metric, absent -> new OfMetric(heap.published(metric), publishesKeys.test(metric)));
  }

  @Override
  public Optional<Estimate> latest(Series series) {
    return Optional.ofNullable(latest.get(series.key())).map(StoredEstimate::toEstimate);
  }

  @Override
  public Stream<Estimate> after(String seriesKey) {
    // A stream straight off a sub-map may walk all of it to learn its size.
    Iterator<StoredEstimate> tail = latest.tailMap(seriesKey, false).values().iterator();
    return StreamSupport.stream(
            Spliterators.spliteratorUnknownSize(tail, Spliterator.ORDERED), false)
        .map(StoredEstimate::toEstimate);
  }

  @Override
  public synchronized int count(String metric) {
    OfMetric known = byMetric.get(metric);
    return known == null ? 0 : known.series;
  }

  @Override
  public synchronized List<Estimate> history(String metric) {
    OfMetric known = byMetric.get(metric);
    return known == null ? List.of() : known.history.snapshot();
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
    byMetric.values().forEach(metric -> metric.heapCounter.addAndGet(-metric.copyBytes));
    heap.other().addAndGet(-historyBytes);
    historyBytes = 0;
    byMetric.clear();
    latest.clear();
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
