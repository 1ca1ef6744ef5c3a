package dev.holdfast.topology.internal.store;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.holdfast.serdes.Estimate;
import dev.holdfast.serdes.Series;
import dev.holdfast.serdes.shared.EstimateJson;
import dev.holdfast.serdes.shared.Json;
import dev.holdfast.topology.Estimates;
import dev.holdfast.topology.SeriesQuery;
import dev.holdfast.topology.internal.memory.Heap;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Comparator;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.SplittableRandom;
import java.util.TreeMap;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class SearchTest {
  private static final List<String> VALUES =
      List.of("", "a", "ab", "A b", "b&x=a", "ß", "x=a", "a@1");

  private static Estimate estimate(
      Series series, double value, Estimate.Status status, long sequence) {
    return new Estimate(
        series,
        value,
        value,
        value,
        false,
        status,
        sequence,
        Instant.ofEpochSecond(sequence),
        Instant.EPOCH);
  }

  private static void publish(EstimateStore store, Estimate estimate) {
    store.update(null, Json.bytes(EstimateJson.write(estimate)));
  }

  /**
   * Metrics whose names start alike, and windows whose keys do not sort by time, catch an index
   * that goes by text alone.
   */
  @Test
  void everyQueryAgreesWithAPlainFilterAsSeriesComeAndGo() {
    EstimateStore store = new EstimateStore(Heap.ofThisSize(), metric -> false);
    Map<String, Estimate> all = new TreeMap<>();
    SplittableRandom random = new SplittableRandom(1);
    Supplier<String> anyValue = () -> VALUES.get(random.nextInt(VALUES.size()));
    int answered = 0;
    for (int step = 0; step < 3000; step++) {
      Instant start = Instant.ofEpochMilli(500L * random.nextInt(4));
      Map<String, String> group =
          step > 2500 && step % 50 == 0
              ? Map.of("y", anyValue.get())
              : Map.of("x", anyValue.get(), "y", anyValue.get());
      Series series =
          new Series(
              List.of("m", "m.2", "mm").get(random.nextInt(3)),
              group,
              new Series.Window(start, start.plusMillis(500)));
      if (random.nextInt(4) == 0) {
        all.remove(series.key());
        store.update(series.key().getBytes(UTF_8), null);
      } else {
        all.put(
            series.key(),
            estimate(
                series,
                random.nextInt(9),
                random.nextInt(5) == 0 ? Estimate.Status.PARTIAL : Estimate.Status.OK,
                step));
        publish(store, all.get(series.key()));
      }
      SeriesQuery query =
          SeriesQuery.of("m").withOrder(List.of(SeriesQuery.Order.values()).get(random.nextInt(4)));
      for (String label : List.of("x", "y")) {
        query =
            random.nextBoolean()
                ? query
                : query.withLabel(
                    label, Stream.generate(anyValue).limit(1 + random.nextInt(2)).toList());
      }
      query =
          random.nextInt(3) > 0
              ? query
              : query.withWindows(window -> !window.start().isBefore(start));
      query =
          random.nextInt(4) > 0
              ? query
              : query.withSearch(List.of("A B", "ss", "x", "=").get(random.nextInt(4)));
      query =
          random.nextInt(4) > 0
              ? query
              : query.withRange(2, 5).withStatuses(List.of(Estimate.Status.OK));

      List<Estimate> expected = plainly(all.values(), query);
      assertThat(inPages(store, query)).isEqualTo(expected);
      answered += expected.size() > 5 ? 1 : 0;
    }
    List<Estimate> own =
        plainly(all.values(), SeriesQuery.of("m").withOrder(SeriesQuery.Order.TIME));
    assertThat(answered).isGreaterThan(1000);
    Estimates older = withOnlyTheFirstMethods(store);
    assertThat(inPages(older, SeriesQuery.of("m").withOrder(SeriesQuery.Order.TIME)))
        .isEqualTo(own);
    assertThat(older.windows("m")).isEqualTo(store.windows("m"));
    assertThat(older.count("m", Estimate.Status.OK))
        .isEqualTo(store.count("m", Estimate.Status.OK));
    assertThat(older.history(SeriesQuery.of("m").withRange(2, 3)))
        .isNotEmpty()
        .isEqualTo(store.history(SeriesQuery.of("m").withRange(2, 3)));
    assertThat(store.windows("m"))
        .isEqualTo(own.stream().map(each -> each.series().window()).distinct().toList());
    assertThat(store.count("m", Estimate.Status.PARTIAL))
        .isEqualTo(own.stream().filter(each -> each.status() == Estimate.Status.PARTIAL).count());
  }

  /** As a user's stand-in that was written before there were queries. */
  private static Estimates withOnlyTheFirstMethods(Estimates store) {
    return new Estimates() {
      @Override
      public Optional<Estimate> latest(Series series) {
        return store.latest(series);
      }

      @Override
      public Stream<Estimate> after(String seriesKey) {
        return store.after(seriesKey);
      }

      @Override
      public List<Estimate> history(String metric) {
        return store.history(metric);
      }
    };
  }

  private static List<Estimate> inPages(Estimates store, SeriesQuery query) {
    List<Estimate> found = new ArrayList<>();
    for (List<Estimate> page = store.find(query, 25); !page.isEmpty(); ) {
      found.addAll(page);
      Estimate last = page.get(page.size() - 1);
      page =
          store.find(
              query.withAfter(new SeriesQuery.Position(last.series().key(), last.estimate())), 25);
    }
    return found;
  }

  /** The estimates are in the order of their keys, and the sort is stable. */
  private static List<Estimate> plainly(Collection<Estimate> all, SeriesQuery query) {
    return all.stream()
        .filter(each -> each.series().metric().equals(query.metric()))
        .filter(
            each ->
                query.labels().entrySet().stream()
                    .allMatch(
                        label ->
                            label
                                .getValue()
                                .contains(each.series().group().getOrDefault(label.getKey(), "?"))))
        .filter(each -> query.windows().orElse(window -> true).test(each.series().window()))
        .filter(
            each ->
                each.series().group().values().stream()
                    .anyMatch(
                        value ->
                            value
                                .toUpperCase(Locale.ROOT)
                                .contains(query.search().toUpperCase(Locale.ROOT))))
        .filter(
            each ->
                query.min() <= each.estimate()
                    && each.estimate() <= query.max()
                    && query.statuses().contains(each.status()))
        .sorted(
            Comparator.comparingDouble(
                each ->
                    switch (query.order()) {
                      case KEY -> 0;
                      case TIME -> (double) each.series().window().start().toEpochMilli();
                      case ASCENDING -> each.estimate();
                      case DESCENDING -> -each.estimate();
                    }))
        .toList();
  }

  @Test
  void aSearchAmongTheGroupsOfOneQuantileDoesNotFindThatQuantile() {
    EstimateStore store = new EstimateStore(Heap.ofThisSize(), metric -> false);
    List.of("200", "499")
        .forEach(
            code ->
                publish(
                    store,
                    estimate(
                        new Series("m", Map.of("quantile", "0.99", "status", code), null),
                        1,
                        Estimate.Status.OK,
                        1)));

    assertThat(
            store.find(
                SeriesQuery.of("m").withLabel("quantile", List.of("0.99")).withSearch("99"), 9))
        .extracting(each -> each.series().group().get("status"))
        .containsExactly("499");
  }

  @Test
  void manyBusyGroupsDoNotCrowdOutAQuietOnesHistory() {
    EstimateStore store = new EstimateStore(new Heap(256_000_000, () -> 0), metric -> false);
    for (int tick = 1; tick <= 30; tick++) {
      for (int group = tick <= 5 ? 0 : 1; group < 3000; group++) {
        publish(
            store,
            estimate(
                new Series("m", Map.of("g", "" + group), null), tick, Estimate.Status.OK, tick));
      }
    }

    assertThat(store.history("m")).noneMatch(each -> each.sequence() < 29);
    assertThat(sequencesOf(store, "0")).containsExactly(1L, 2L, 3L, 4L, 5L);
    // The heap has room for some of each busy group's estimates, and not for all.
    assertThat(sequencesOf(store, "2999"))
        .hasSizeBetween(8, 20)
        .isSorted()
        .doesNotHaveDuplicates()
        .endsWith(30L);
    store.update("m?g=0".getBytes(UTF_8), null);
    assertThat(sequencesOf(store, "0")).isEmpty();
  }

  private static List<Long> sequencesOf(Estimates store, String group) {
    return store.history(SeriesQuery.of("m").withLabel("g", List.of(group))).stream()
        .map(Estimate::sequence)
        .toList();
  }
}
