package dev.holdfast.topology;

import dev.holdfast.serdes.Estimate;
import dev.holdfast.serdes.Series;
import dev.holdfast.topology.internal.store.Search;
import dev.holdfast.topology.internal.store.StoredEstimate;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Stream;

/** A thread-safe, read-only view of the committed estimates. Not for users to implement. */
public interface Estimates {
  /** The latest estimate of one series. */
  Optional<Estimate> latest(Series series);

  /** The latest estimate of each series whose key sorts after the given one; "" gives all. */
  Stream<Estimate> after(String seriesKey);

  /** How many series the metric has, over all its groups and windows. */
  default int count(String metric) {
    return (int) after("").filter(estimate -> estimate.series().metric().equals(metric)).count();
  }

  /** A metric's recent estimates, oldest first. */
  List<Estimate> history(String metric);

  /** The latest estimates of the first so many series that the query chooses, in its order. */
  default List<Estimate> find(SeriesQuery query, int limit) {
    return new Search(query).firstOf(after("").map(StoredEstimate::of), limit);
  }

  /**
   * The recent estimates that the query chooses, oldest first; its order and position are not used.
   * A query that names a label also gets those that other groups have crowded out of {@link
   * #history(String)}, if the metric has no windows.
   */
  default List<Estimate> history(SeriesQuery query) {
    Search search = new Search(query);
    return history(query.metric()).stream()
        .filter(estimate -> search.matches(StoredEstimate.of(estimate)))
        .toList();
  }

  /** The windows in which the metric has series, oldest first. */
  default List<Series.Window> windows(String metric) {
    return find(SeriesQuery.of(metric).withOrder(SeriesQuery.Order.TIME), Integer.MAX_VALUE)
        .stream()
        .flatMap(estimate -> Stream.ofNullable(estimate.series().window()))
        .distinct()
        .toList();
  }

  /** How many of the metric's series have this status. */
  default int count(String metric, Estimate.Status status) {
    return find(SeriesQuery.of(metric).withStatuses(Set.of(status)), Integer.MAX_VALUE).size();
  }
}
