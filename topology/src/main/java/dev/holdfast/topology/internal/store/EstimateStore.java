package dev.holdfast.topology.internal.store;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.holdfast.serdes.Estimate;
import dev.holdfast.serdes.Series;
import dev.holdfast.serdes.shared.EstimateJson;
import dev.holdfast.serdes.shared.Text;
import dev.holdfast.topology.Estimates;
import dev.holdfast.topology.SeriesQuery;
import dev.holdfast.topology.internal.memory.Heap;
import java.util.Collections;
import java.util.Comparator;
import java.util.HashMap;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Optional;
import java.util.Set;
import java.util.Spliterator;
import java.util.Spliterators;
import java.util.concurrent.ConcurrentSkipListMap;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.LongSupplier;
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

  /**
   * The same for the series' own histories. They are too small a part to be counted against the
   * state's share.
   */
  private static final int SERIES_HISTORY_PARTS = 64;

  /** A history query reads the own histories of up to so many series. */
  private static final int MAX_HISTORIES = 100;

  /** What the store has of one metric. */
  private static final class OfMetric {
    final History history;
    final SeriesHistories seriesHistories;
    final AtomicLong heapCounter;
    final MetricIndex index = new MetricIndex();
    long copyBytes;

    OfMetric(AtomicLong heapCounter, boolean hasKeys, LongSupplier seriesHistoryBytes) {
      this.seriesHistories = new SeriesHistories(seriesHistoryBytes);
      this.history = new History(hasKeys);
      this.heapCounter = heapCounter;
    }

    void count(String key, int change) {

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
          metric.index.remove(removed);
          metric.seriesHistories.remove(removed.key(), metric.index.size());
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
    String key = estimate.series().key().intern();
    StoredEstimate stored = metric.index.put(key, estimate, latest.get(key));
    StoredEstimate replaced = latest.put(key, stored);
    if (replaced == null) {
      metric.count(stored.key(), 1);
    } else {
      metric.seriesHistories.add(replaced);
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
        metric,
        absent ->
            new OfMetric(
                heap.published(metric),
                publishesKeys.test(metric),
                () -> heap.size() / SERIES_HISTORY_PARTS / byMetric.size()));
  }

  @Override
  public Optional<Estimate> latest(Series series) {
    return Optional.ofNullable(latest.get(series.key())).map(StoredEstimate::toEstimate);
  }

  @Override
  public Stream<Estimate> after(String seriesKey) {
    return valuesOf(latest.tailMap(seriesKey, false)).map(StoredEstimate::toEstimate);
  }

  /** A stream straight off a sub-map may walk all of it to learn its size. */
  private static Stream<StoredEstimate> valuesOf(Map<String, StoredEstimate> range) {
    return StreamSupport.stream(
        Spliterators.spliteratorUnknownSize(range.values().iterator(), Spliterator.ORDERED), false);
  }

  @Override
  public List<Estimate> find(SeriesQuery query, int limit) {
    return StoredEstimate.toEstimates(first(query, limit));
  }

  private List<StoredEstimate> first(SeriesQuery query, int limit) {
    Search search = new Search(query);
    boolean mostMatch =
        query.windows().isEmpty() && query.labels().isEmpty() && query.search().isEmpty();
    if (!mostMatch || query.order() != SeriesQuery.Order.KEY) {
      return search.firstIn(
          read(query.metric(), metric -> metric.index.inWindowsOf(search), List.of()), limit);
    }
    String after = query.after().map(SeriesQuery.Position::seriesKey).orElse("");
    String from = Collections.max(List.of(after, query.metric()));
    return valuesOf(latest.tailMap(from, !from.equals(after)))
        .takeWhile(stored -> stored.key().startsWith(query.metric()))
        .filter(search::matches)
        .limit(limit)
        .toList();
  }

  private synchronized <T> T read(String metric, Function<OfMetric, T> reader, T ifUnknown) {
    OfMetric known = byMetric.get(metric);
    return known == null ? ifUnknown : reader.apply(known);
  }

  @Override
  public int count(String metric) {
    return read(metric, known -> known.index.size(), 0);
  }

  @Override
  public int count(String metric, Estimate.Status status) {
    return read(metric, known -> known.index.count(status), 0);
  }

  @Override
  public List<Series.Window> windows(String metric) {
    return read(metric, known -> known.index.windows(), List.of());
  }

  @Override
  public List<Estimate> history(String metric) {
    return StoredEstimate.toEstimates(read(metric, known -> known.history.snapshot(), List.of()));
  }

  @Override
  public List<Estimate> history(SeriesQuery query) {
    Search search = new Search(query);
    // A series' earlier estimates may match where its latest does not.
    SeriesQuery anyValue =
        query
            .withRange(Double.NEGATIVE_INFINITY, Double.POSITIVE_INFINITY)
            .withStatuses(List.of(Estimate.Status.values()));
    List<String> series =
        query.labels().isEmpty()
            ? List.of()
            : first(anyValue, MAX_HISTORIES).stream().map(StoredEstimate::key).toList();
    return StoredEstimate.toEstimates(
        read(query.metric(), known -> recent(known, series), List.<StoredEstimate>of()).stream()
            .filter(search::matches)
            .toList());
  }

  /**
   * The shared history is the end of the metric's estimates, so what these series have beside it is
   * older.
   */
  private List<StoredEstimate> recent(OfMetric metric, List<String> seriesKeys) {
    List<StoredEstimate> shared = metric.history.snapshot();
    Set<StoredEstimate> isShared = Collections.newSetFromMap(new IdentityHashMap<>());
    isShared.addAll(shared);
    Stream<StoredEstimate> older =
        seriesKeys.stream()
            .flatMap(
                key ->
                    Stream.concat(
                        metric.seriesHistories.of(key).stream(),
                        Stream.ofNullable(latest.get(key)).filter(last -> last.window() == null)))
            .filter(estimate -> !isShared.contains(estimate))
            .sorted(Comparator.comparing(StoredEstimate::time));
    return Stream.concat(older, shared.stream()).toList();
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
