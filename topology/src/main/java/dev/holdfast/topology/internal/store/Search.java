package dev.holdfast.topology.internal.store;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.holdfast.serdes.Estimate;
import dev.holdfast.serdes.Series;
import dev.holdfast.topology.SeriesQuery;
import java.net.URLDecoder;
import java.time.Instant;
import java.util.Comparator;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.PriorityQueue;
import java.util.Set;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.TreeSet;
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

  final SeriesQuery query;
  private final boolean takesAnyStatus;
  private final @Nullable Predicate<Series.Window> windows;

  /**
   * By label, in the order of a key: how each of its wanted values stands in a key, as in {@code
   * country=PT}.
   */
  private final SortedMap<String, List<String>> pairs = new TreeMap<>();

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
                pairs.put(label, values.stream().map(value -> pairOf(label, value)).toList()));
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
        position.estimate(),
        0,
        0,
        false,
        Estimate.Status.OK,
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
    PriorityQueue<StoredEstimate> first = new PriorityQueue<>(order.reversed());
    candidates.forEach(
        candidate -> {
          // Most lose here, before their keys have been fetched from memory.
          boolean mayBeAmong =
              first.size() < limit || (limit > 0 && order.compare(candidate, first.element()) < 0);
          if (mayBeAmong && isAhead(candidate) && matches(candidate)) {
            first.add(candidate);
            if (first.size() > limit) {
              first.remove();
            }
          }
        });
    return StoredEstimate.toEstimates(first.stream().sorted(order).toList());
  }

  private boolean isAhead(StoredEstimate candidate) {
    return after == null || order.compare(candidate, after) > 0;
  }

  public boolean matches(StoredEstimate candidate) {
    return candidate.estimate() >= query.min()
        && candidate.estimate() <= query.max()
        && (takesAnyStatus || query.statuses().contains(candidate.status()))
        && hasSeriesOf(candidate);
  }

  /** As {@link #matches}, whatever its value and status. */
  boolean hasSeriesOf(StoredEstimate candidate) {
    return takes(candidate.window())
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
    for (List<String> wanted : pairs.values()) {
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
      if (fold(URLDecoder.decode(key.substring(start, end), UTF_8)).contains(folded)) {
        return true;
      }
    }
    return false;
  }

  /**
   * What the keys of the matching series start with, up to the end of a label's value. Empty unless
   * the query names the first label.
   *
   * @param labels those of the metric's series
   */
  List<String> keyPrefixes(Set<String> labels) {
    List<String> prefixes = List.of(query.metric());
    String separator = "?";
    for (String label : new TreeSet<>(labels)) {
      List<String> wanted = pairs.get(label);
      if (wanted == null || prefixes.size() != 1) {
        break;
      }
      String before = prefixes.get(0) + separator;
      prefixes = wanted.stream().map(before::concat).toList();
      separator = "&";
    }
    return separator.equals("?") ? List.of() : prefixes;
  }
}
