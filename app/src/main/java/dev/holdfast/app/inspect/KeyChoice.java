package dev.holdfast.app.inspect;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/**
 * A guess at what identifies the things to count.
 *
 * @param columns empty if the guess is the Kafka record's key
 * @param isFirstOf whether the key is the first column that has a value, and not all columns
 *     together
 */
record KeyChoice(List<Column> columns, boolean isFirstOf) {
  static final KeyChoice RECORD_KEY = new KeyChoice(List.of(), false);
  private static final Pattern USER =
      Pattern.compile("(.* )?(user|uid|userid|user (id|name)|username)");
  private static final Pattern PERSON =
      Pattern.compile(
          "(.* )?((customer|account|visitor|member|player|client|device|anonymous|session|actor|buyer) ?(id)?|email|key)");
  private static final Pattern ANONYMOUS =
      Pattern.compile("(.* )?(anonymous|visitor|device|client) ?id");
  private static final Pattern ID = Pattern.compile("(.* )?(id|uuid|guid|ip|sku|no|number)");

  /** How much a field looks like the key of events, from the least up. */
  private enum Rank {
    NONE,
    UNIQUE_ID,
    ID,
    PERSON,
    RECORD_KEY,
    USER
  }

  static boolean looksLikeKey(Column column) {
    return rank(column).compareTo(Rank.ID) >= 0;
  }

  private static Rank rank(Column column) {
    if (!column.is(Column.Type.TEXT) && !column.is(Column.Type.INTEGER)) {
      return Rank.NONE;
    }
    // An id that never repeats is the event's own, and counting it would count events.
    boolean repeats = column.values.size() < column.rows;
    if (column.isNamed(USER)) {
      return Rank.USER;
    }
    if (column.rowsWithRecordKey == column.rows && repeats) {
      return Rank.RECORD_KEY;
    }
    return column.isNamed(PERSON)
        ? Rank.PERSON
        : !column.isNamed(ID) ? Rank.NONE : repeats ? Rank.ID : Rank.UNIQUE_ID;
  }

  static KeyChoice ofEvents(Profile profile, List<Column> usable) {
    List<Column> ranked =
        usable.stream()
            .sorted(
                Comparator.comparing(KeyChoice::rank)
                    .thenComparing(
                        column -> column.is(Column.Type.TEXT) || column.is(Column.Type.INTEGER))
                    .thenComparing(
                        column -> rank(column) == Rank.NONE && column.is(Column.Type.TEXT))
                    .thenComparing(column -> column.values.size())
                    .reversed())
            .toList();
    for (Column fallback : ranked) {
      Column first = ranked.get(0);
      if (!fallback.equals(first)
          && fallback.isNamed(ANONYMOUS)
          && !profile.isComplete(first)
          && first.rows + fallback.rows >= profile.rows) {
        return new KeyChoice(List.of(first, fallback), true);
      }
    }
    Optional<Column> best = ranked.stream().filter(profile::isComplete).findFirst();
    if (profile.keys.areComplete() && best.filter(KeyChoice::looksLikeKey).isEmpty()) {
      return RECORD_KEY;
    }
    return new KeyChoice(best.or(() -> ranked.stream().findFirst()).stream().toList(), false);
  }

  static KeyChoice ofTable(Profile profile, List<Column> usable) {
    FeedSample feed = profile.feed;
    if (feed != null && !feed.keyColumns().isEmpty()) {
      return new KeyChoice(
          feed.keyColumns().stream().flatMap(name -> profile.column(name).stream()).toList(),
          false);
    }
    if (profile.keys.areComplete() && (feed == null || feed.isKeyedByRecord())) {
      return RECORD_KEY;
    }
    List<Column> ranked =
        usable.stream()
            .filter(column -> profile.isComplete(column) && !column.isOfHeader())
            .sorted(
                Comparator.<Column, Boolean>comparing(
                        column -> column.words.equals("id") || column.words.equals("key"))
                    .thenComparing(column -> column.isNamed(ID))
                    .thenComparing(column -> column.isNamed(ID) ? column.values.size() : 0)
                    .reversed())
            .toList();
    // A further column is taken only if it tells more of the new rows apart.
    List<Column> key = new ArrayList<>();
    long toldApart = -1;
    for (Column column : ranked) {
      long withColumn = distinct(profile, Stream.concat(key.stream(), Stream.of(column)).toList());
      if (withColumn > toldApart) {
        key.add(column);
        toldApart = withColumn;
      }
    }
    return new KeyChoice(key, false);
  }

  private static long distinct(Profile profile, List<Column> key) {
    return profile.newRows.stream()
        .map(row -> key.stream().map(column -> row.getOrDefault(column.path, "")).toList())
        .distinct()
        .count();
  }
}
