package dev.holdfast.topology.internal.store;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.holdfast.serdes.Estimate;
import dev.holdfast.serdes.Series;
import dev.holdfast.topology.SeriesQuery;
import java.net.URLDecoder;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.PriorityQueue;
import java.util.function.Predicate;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Runs a {@link SeriesQuery}. It works on the series' keys, since parsing half a million of them
 * would take most of a second.
 */
public final class Search {
  private static final Comparator<StoredEstimate> BY_KEY =
      Comparator.comparing(StoredEstimate::key);

  private final SeriesQuery query;
  private final boolean takesAnyStatus;
  private final @Nullable Predicate<Series.Window> windows;

  /**
   * For each label, how its wanted values stand in a key, as in {@code country=PT}; and their
   * signatures.
   */
  private final List<List<String>> pairs = new ArrayList<>();

  private final int[][] signatures;
  private final String folded;
  private final Comparator<StoredEstimate> order;
  private final @Nullable StoredEstimate after;

  public Search(SeriesQuery query) {
    this.query = query;
    this.takesAnyStatus = query.statuses().size() == Estimate.Status.values().length;
    this.windows = query.windows().orElse(null);
    query
        .labels()
        .forEach(
            (label, values) ->
                pairs.add(values.stream().map(value -> pairOf(label, value)).toList()));
    this.signatures =
        query.labels().entrySet().stream()
            .map(
                label ->
                    label.getValue().stream()
                        .mapToInt(value -> WindowColumns.signatureOf(label.getKey(), value))
                        .toArray())
            .toArray(int[][]::new);
    this.folded = fold(query.search());
    this.order =
        switch (query.order()) {
          case KEY -> BY_KEY;
          case TIME ->
              Comparator.comparing(
                      StoredEstimate::window,
                      Comparator.nullsFirst(Comparator.comparing(Series.Window::start)))
                  .thenComparing(BY_KEY);
          case ASCENDING ->
              Comparator.comparingDouble(StoredEstimate::estimate).thenComparing(BY_KEY);
          case DESCENDING ->
              Comparator.comparingDouble(StoredEstimate::estimate).reversed().thenComparing(BY_KEY);
        };
    this.after = query.after().map(position -> standIn(position, query.order())).orElse(null);
  }

  private static String pairOf(String label, String value) {
    return new Series("", Map.of(label, value), null).key().substring(1);
  }

  /**
   * By way of capitals, so that ß matches SS. A final sigma is then the one letter with two small
   * forms.
   */
  private static String fold(String text) {
    return text.toUpperCase(Locale.ROOT).toLowerCase(Locale.ROOT).replace('ς', 'σ');
  }

  private static StoredEstimate standIn(SeriesQuery.Position position, SeriesQuery.Order order) {
    Series.Window window =
        order == SeriesQuery.Order.TIME ? Series.parse(position.seriesKey()).window() : null;
    return new StoredEstimate(
        position.seriesKey(),
        window,
        0,
        position.estimate(),
        0,
        0,
        false,
        (byte) 0,
        0,
        Instant.EPOCH,
        Instant.EPOCH,
        null,
        false);
  }

  /**
   * The first so many that match, in the query's order. The candidates may be in any order, and of
   * any metric.
   */
  public List<Estimate> firstOf(Stream<StoredEstimate> candidates, int limit) {
    First first = new First(limit);
    candidates.forEach(first::offer);
    return StoredEstimate.toEstimates(first.inOrder());
  }

  /** The same among the metric's own windows. */
  List<StoredEstimate> firstIn(List<WindowColumns.Snapshot> ofWindows, int limit) {
    First first = new First(limit);
    for (WindowColumns.Snapshot window : ofWindows) {
      for (int slot = 0; slot < window.values().length; slot++) {
        StoredEstimate candidate = window.estimates()[slot];
        float value = window.values()[slot];
        if (value >= (float) first.least
            && value <= (float) first.greatest
            && mayHaveLabels(window.signatures()[slot])
            && candidate != null) {
          first.offer(candidate);
        }
      }
    }
    return first.inOrder();
  }

  /** The first so many of those that were offered. */
  private final class First {
    private final PriorityQueue<StoredEstimate> lastFirst = new PriorityQueue<>(order.reversed());
    private final int limit;

    // No estimate outside of these can be among them.
    private double least = query.min();
    private double greatest = query.max();

    First(int limit) {
      this.limit = limit;
    }

    void offer(StoredEstimate candidate) {
      boolean mayBeAmong =
          lastFirst.size() < limit
              || (limit > 0 && order.compare(candidate, lastFirst.element()) < 0);
      if (!mayBeAmong || !isAhead(candidate) || !matches(candidate)) {
        return;
      }
      lastFirst.add(candidate);
      if (lastFirst.size() > limit) {
        lastFirst.remove();
        least =
            query.order() == SeriesQuery.Order.DESCENDING ? lastFirst.element().estimate() : least;
        greatest =
            query.order() == SeriesQuery.Order.ASCENDING
                ? lastFirst.element().estimate()
                : greatest;
      }
    }

    List<StoredEstimate> inOrder() {
      return lastFirst.stream().sorted(order).toList();
    }
  }

  private boolean mayHaveLabels(int signature) {
    for (int[] wanted : signatures) {
      boolean mayHaveAny = false;
      for (int ofValue : wanted) {
        mayHaveAny |= (signature & ofValue) == ofValue;
      }
      if (!mayHaveAny) {
        return false;
      }
    }
    return true;
  }

  private boolean isAhead(StoredEstimate candidate) {
    return after == null || order.compare(candidate, after) > 0;
  }

  public boolean matches(StoredEstimate candidate) {
    return candidate.estimate() >= query.min()
        && candidate.estimate() <= query.max()
        && (takesAnyStatus || query.statuses().contains(candidate.status()))
        && takes(candidate.window())
        && isOfMetric(candidate.key())
        && hasLabels(candidate.key())
        && (folded.isEmpty() || hasText(candidate.key()));
  }

  boolean takes(Series.@Nullable Window window) {
    return windows == null || (window != null && windows.test(window));
  }

  private boolean isOfMetric(String key) {
    int end = query.metric().length();
    return key.startsWith(query.metric())
        && (key.length() == end || key.charAt(end) == '?' || key.charAt(end) == '@');
  }

  private boolean hasLabels(String key) {
    for (List<String> wanted : pairs) {
      if (!hasAny(key, wanted)) {
        return false;
      }
    }
    return true;
  }

  private static boolean hasAny(String key, List<String> wanted) {
    for (String pair : wanted) {
      for (int at = key.indexOf(pair); at > 0; at = key.indexOf(pair, at + 1)) {
        int end = at + pair.length();
        if ("?&".indexOf(key.charAt(at - 1)) >= 0
            && (end == key.length() || "&@".indexOf(key.charAt(end)) >= 0)) {
          return true;
        }
      }
    }
    return false;
  }

  private boolean hasText(String key) {
    for (int start = key.indexOf('=') + 1; start > 0; start = key.indexOf('=', start) + 1) {
      int end = start;
      while (end < key.length() && key.charAt(end) != '&' && key.charAt(end) != '@') {
        end++;
      }
      // Every group of a quantile has this label, so it would match them all.
      boolean isQuantile =
          key.startsWith("quantile=", start - "quantile=".length())
              && query.labels().containsKey("quantile");
      if (!isQuantile
          && fold(URLDecoder.decode(key.substring(start, end), UTF_8)).contains(folded)) {
        return true;
      }
    }
    return false;
  }
}
