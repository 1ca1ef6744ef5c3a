package dev.holdfast.topology;

import dev.holdfast.serdes.Estimate;
import dev.holdfast.serdes.Series;
import java.util.Collection;
import java.util.HashMap;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Consumer;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * Chooses among one metric's series, for {@link Estimates#find}. A series must meet every
 * condition. Immutable.
 *
 * <pre>{@code
 * SeriesQuery.of("daily").withWindows(window -> window.start().equals(monday)).withOrder(Order.DESCENDING)
 * }</pre>
 */
public final class SeriesQuery {
  /** Series that are equal under an order follow each other by their keys. */
  public enum Order {
    KEY,
    /** By the start of the window. */
    TIME,
    /** By the estimate, the least first. */
    ASCENDING,
    DESCENDING
  }

  /** The last series of a page, with the estimate that it had there. */
  public record Position(String seriesKey, double estimate) {}

  private final String metric;
  private Map<String, Set<String>> labels = Map.of();
  private @Nullable Predicate<Series.Window> windows;
  private double min = Double.NEGATIVE_INFINITY;
  private double max = Double.POSITIVE_INFINITY;
  private Set<Estimate.Status> statuses = Set.of(Estimate.Status.values());
  private String search = "";
  private Order order = Order.KEY;
  private @Nullable Position after;

  private SeriesQuery(String metric) {
    this.metric = metric;
  }

  /** All of the metric's series, by key. */
  public static SeriesQuery of(String metric) {
    return new SeriesQuery(metric);
  }

  private SeriesQuery copy(Consumer<SeriesQuery> change) {
    SeriesQuery copy = new SeriesQuery(metric);
    copy.labels = labels;
    copy.windows = windows;
    copy.min = min;
    copy.max = max;
    copy.statuses = statuses;
    copy.search = search;
    copy.order = order;
    copy.after = after;
    change.accept(copy);
    return copy;
  }

  /** The label must have one of these values, beside any earlier condition on it. */
  public SeriesQuery withLabel(String label, Collection<String> values) {
    Map<String, Set<String>> more = new HashMap<>(labels);
    more.merge(
        label,
        Set.copyOf(values),
        (earlier, given) -> Set.copyOf(earlier.stream().filter(given::contains).toList()));
    return copy(copy -> copy.labels = Map.copyOf(more));
  }

  /** The series must have a window that passes, beside any earlier such test. */
  public SeriesQuery withWindows(Predicate<Series.Window> chosen) {
    return copy(copy -> copy.windows = windows == null ? chosen : windows.and(chosen));
  }

  /** The estimate must be from min to max, both included. Either may be infinite. */
  public SeriesQuery withRange(double min, double max) {
    return copy(
        copy -> {
          copy.min = min;
          copy.max = max;
        });
  }

  public SeriesQuery withStatuses(Collection<Estimate.Status> statuses) {
    return copy(copy -> copy.statuses = Set.copyOf(statuses));
  }

  /**
   * Some label's value must contain the text, in any letter case. A label "quantile" that the query
   * names is not searched. An empty text sets no condition.
   */
  public SeriesQuery withSearch(String text) {
    return copy(copy -> copy.search = text);
  }

  public SeriesQuery withOrder(Order order) {
    return copy(copy -> copy.order = order);
  }

  /**
   * Leaves out all up to and including this position in the order. Estimates move, so a ranking's
   * pages may skip or repeat a series.
   */
  public SeriesQuery withAfter(Position position) {
    return copy(copy -> copy.after = position);
  }

  public String metric() {
    return metric;
  }

  public Map<String, Set<String>> labels() {
    return labels;
  }

  public Optional<Predicate<Series.Window>> windows() {
    return Optional.ofNullable(windows);
  }

  public double min() {
    return min;
  }

  public double max() {
    return max;
  }

  public Set<Estimate.Status> statuses() {
    return statuses;
  }

  public String search() {
    return search;
  }

  public Order order() {
    return order;
  }

  public Optional<Position> after() {
    return Optional.ofNullable(after);
  }
}
