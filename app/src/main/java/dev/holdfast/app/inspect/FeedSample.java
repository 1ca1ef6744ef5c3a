package dev.holdfast.app.inspect;

import dev.holdfast.serdes.InputMapping;
import dev.holdfast.serdes.shared.Rejection;
import dev.holdfast.serdes.shared.feeds.Feed;
import dev.holdfast.serdes.shared.feeds.Feeds;
import dev.holdfast.serdes.shared.feeds.RowChange;
import dev.holdfast.serdes.shared.feeds.RowChange.Op;
import dev.holdfast.serdes.shared.feeds.TableName;
import dev.holdfast.serdes.shared.input.KeyDecoder;
import dev.holdfast.serdes.shared.tree.Marker;
import dev.holdfast.serdes.shared.tree.Struct;
import java.util.ArrayList;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * A sample of a change feed, read as changes.
 *
 * @param table the table with the most rows in the sample
 * @param tables how many tables have rows in the sample
 * @param changes one for each of the sample's items; null if the item is of another table, or
 *     changes no row
 */
record FeedSample(
    Feed feed,
    RecordSample sample,
    TableName table,
    int tables,
    List<@Nullable RowChange> changes) {
  private static final Set<Op> OF_ROWS =
      Set.of(Op.INSERT, Op.SNAPSHOT, Op.UPDATE, Op.DELETE, Op.TRUNCATE);

  /** Empty unless most of the records have the envelope of one feed. */
  static Optional<FeedSample> of(RecordSample whole) {
    List<Object> values =
        whole.items.stream()
            .map(RecordSample.Item::value)
            .filter(Struct.class::isInstance)
            .toList();
    List<String> formats =
        values.stream()
            .flatMap(value -> Feeds.recognise(value).stream())
            .map(Feed::format)
            .toList();
    return commonest(formats)
        .filter(format -> 2 * Collections.frequency(formats, format) > values.size())
        .map(format -> read(Feeds.named(format), whole));
  }

  private static FeedSample read(Feed feed, RecordSample whole) {
    RecordSample sample = feed.batch().isEmpty() ? whole : whole.splitBy(InputMapping.canal());
    KeyDecoder keys = new KeyDecoder(sample.mapping());
    List<@Nullable RowChange> all = new ArrayList<>();
    sample.items.forEach(item -> all.add(changeIn(item, feed, keys)));
    List<TableName> names = new ArrayList<>();
    for (RowChange change : all) {
      if (change != null && change.op != Op.TRUNCATE) {
        names.add(change.table);
      }
    }
    TableName table = commonest(names).orElse(TableName.UNKNOWN);
    all.replaceAll(change -> change != null && change.table.equals(table) ? change : null);
    return new FeedSample(feed, sample, table, Set.copyOf(names).size(), all);
  }

  private static @Nullable RowChange changeIn(RecordSample.Item item, Feed feed, KeyDecoder keys) {
    try {
      RowChange change =
          item.value() instanceof Struct record
              ? feed.read(record, () -> keys.contentOf(item.record()))
              : null;
      return change != null && change.op != null && OF_ROWS.contains(change.op) ? change : null;
    } catch (Rejection reportedWhenTried) {
      return null;
    }
  }

  private static <T> Optional<T> commonest(List<T> all) {
    Map<T, Long> counts =
        all.stream()
            .collect(
                Collectors.groupingBy(each -> each, LinkedHashMap::new, Collectors.counting()));
    return counts.entrySet().stream().max(Map.Entry.comparingByValue()).map(Map.Entry::getKey);
  }

  private Stream<RowChange> ofRows() {
    return changes.stream().filter(Objects::nonNull).filter(change -> change.op != Op.TRUNCATE);
  }

  /** The columns of the primary key, if the feed names them. */
  List<String> keyColumns() {
    return ofRows()
        .flatMap(change -> Stream.ofNullable(change.primaryKey))
        .findFirst()
        .map(Struct::names)
        .orElse(List.of());
  }

  boolean isKeyedByRecord() {
    return ofRows().allMatch(change -> change.isKeyedByRecord);
  }

  boolean mayHideKeyChanges() {
    return ofRows().anyMatch(change -> change.mayHideKeyChange && change.before == Marker.ABSENT);
  }

  boolean isOfMySql() {
    return Set.of("maxwell", "canal").contains(feed.format()) || isFromDebezium("mysql|mariadb");
  }

  /** Whether the name of the connector matches this pattern. */
  boolean isFromDebezium(String connector) {
    return sample.items.stream()
        .anyMatch(
            item ->
                item.value() instanceof Struct record
                    && record.struct("source").text("connector").matches(connector));
  }
}
