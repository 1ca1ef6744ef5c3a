package dev.holdfast.app.inspect;

import dev.holdfast.serdes.InputMapping;
import dev.holdfast.serdes.shared.Names;
import dev.holdfast.serdes.shared.input.Ops;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** What kind of stream the sample looks like, and which of its fields play which part. */
final class Shape {
  /** The kinds, each with how it is told to the user. */
  enum Kind {
    FEED("a table, in %s's change events"),
    FLATTENED("a table, in Debezium's flattened changes"),
    MARKED("a table, with a field that says what happened to each row"),
    KEYED("a table, since the topic is compacted or has tombstones"),
    NATIVE("events in Holdfast's own shape"),
    EVENTS("events");

    private final String description;

    Kind(String description) {
      this.description = description;
    }
  }

  // Values that mean a delete: d, removed, account_deleted, delete-user, or the branch of a union,
  // such as UserDeleted.
  static final Pattern DELETE =
      Pattern.compile(
          "(?i:d|del|left|leave|(.*[\\W_])?(delete|remove|erase)d?([\\W_].*)?)"
              + "|[A-Z]\\w*(Deleted|Removed|Erased|Left)|[a-z]\\w*(Deleted|Removed|Erased)|(?i:delete|remove|erase)[A-Z]\\w*");
  private static final Pattern UPSERT =
      Pattern.compile(
          "(?i:[ciru]|(create|update|change|replace)d?|(insert|upsert|add|join)(ed)?|modif(y|ied)|put|set|snapshot)|[A-Z]\\w*(Created|Updated|Changed|Added|Joined)");

  /** Where an envelope puts a row's old state, or its table's name. */
  private static final Pattern OF_ENVELOPE =
      Pattern.compile(
          "(.* )?(before|old|oldkeys|previous)( .*)?|(.* )?(table|collection|relation)( name)?|tablename");

  private static final Pattern OP =
      Pattern.compile("op|operation|action|(event|change|op)? ?type|event|change");
  private static final Pattern NATIVE_FIELD =
      Pattern.compile("(?i)key|op|delta|time|prefix|all|labels(\\..*)?");
  private static final Pattern AMOUNT =
      Pattern.compile(
          "(.* )?(delta|amount|total|revenue|price|cost|spend|balance|value|quantity|qty|bytes|size|duration)( cents| usd| eur| ms| seconds)?");
  private static final Pattern CATEGORY =
      Pattern.compile(
          "(.* )?(country|region|status|state|plan|tier|category|type|channel|platform)");
  private static final Pattern EVENT_TIME =
      Pattern.compile("(.* )?(ts|time|timestamp|(created|occurred|event) (at|date))( ms)?");
  private static final Pattern CURRENCY = Pattern.compile("(.* )?(currency|ccy)( code)?");
  private static final int MAX_GROUPS = 250;

  final Profile profile;
  final Kind kind;
  final @Nullable String each;
  final KeyChoice key;

  /** Whether the records look like a change feed's, but like none that Holdfast reads. */
  final boolean hasUnknownEnvelope;

  private final List<Column> usable;

  Shape(RecordSample sample) {
    Profile whole = new Profile(sample);
    this.each = whole.feed != null ? null : arrayOfEvents(whole);
    this.profile =
        each == null
            ? whole
            : new Profile(sample.splitBy(InputMapping.json().withKey(each).withEach(each)));
    this.usable = profile.usable(each);
    this.kind = kindOf(profile, each == null);
    this.key =
        kind == Kind.NATIVE
            ? KeyChoice.RECORD_KEY
            : isTable() ? KeyChoice.ofTable(profile, usable) : KeyChoice.ofEvents(profile, usable);
    this.hasUnknownEnvelope =
        kind != Kind.FEED
            && kind != Kind.FLATTENED
            && profile.columns().stream().anyMatch(Shape::tellsChanges)
            && profile.columns().stream().anyMatch(column -> column.isNamed(OF_ENVELOPE))
            && profile.columns().stream()
                .anyMatch(column -> !column.isOfHeader() && column.path.matches(".*[.\\[].*"));
  }

  private static boolean tellsChanges(Column column) {
    return column.values.size() > 1 && hasOnlyChanges(column);
  }

  String description() {
    return profile.feed == null
        ? kind.description
        : kind.description.formatted(profile.feed.feed().title());
  }

  /** For flattened changes: whether nothing shows that their transform keeps deletes. */
  boolean hasNoDeletes() {
    return profile.sample.tombstones() == 0
        && profile.column("__deleted").isEmpty()
        && flattenedOp(profile).filter(op -> op.values.contains("d")).isEmpty();
  }

  private static Optional<Column> flattenedOp(Profile profile) {
    return profile.column("__op").or(() -> profile.column("$header.__op"));
  }

  /** An array whose elements have a key, where the record around them has none. */
  private static @Nullable String arrayOfEvents(Profile profile) {
    if (profile.usable(null).stream().anyMatch(KeyChoice::looksLikeKey)
        || profile.sample.isCompacted
        || profile.sample.tombstones() > 0) {
      return null;
    }
    return profile.columns().stream()
        .filter(
            column ->
                column.canBeNamed()
                    && column.path.contains("[].")
                    && profile.isComplete(column)
                    && KeyChoice.looksLikeKey(column))
        .map(column -> column.path.substring(0, column.path.indexOf("[]")))
        .findFirst()
        .orElse(null);
  }

  private static Kind kindOf(Profile profile, boolean isWhole) {
    if (profile.feed != null) {
      return Kind.FEED;
    }
    if (profile.column("__deleted").or(() -> flattenedOp(profile)).isPresent()) {
      return Kind.FLATTENED;
    }
    if (profile.columns().stream()
            .allMatch(column -> column.isOfHeader() || NATIVE_FIELD.matcher(column.path).matches())
        && profile.column("op").stream().allMatch(Shape::hasOwnOps)) {
      return Kind.NATIVE;
    }
    if (isWhole && deleteMark(profile).filter(Shape::hasOnlyChanges).isPresent()) {
      return Kind.MARKED;
    }
    return profile.keys.areComplete()
            && (profile.sample.isCompacted || profile.sample.tombstones() > 0)
        ? Kind.KEYED
        : Kind.EVENTS;
  }

  private static boolean hasOwnOps(Column column) {
    return column.values.stream().allMatch(value -> Names.find(Ops.BY_NAME, value) != null);
  }

  /** Whether the column is named op and holds only Holdfast's own ops, and so needs no map. */
  private static boolean isOwnOp(Column column) {
    return Names.match(column.path, "op") && hasOwnOps(column);
  }

  private static boolean hasOnlyChanges(Column column) {
    return column.values.stream().allMatch(DELETE.asMatchPredicate().or(UPSERT.asMatchPredicate()));
  }

  private static Optional<Column> deleteMark(Profile profile) {
    return profile.usable(null).stream()
        .filter(
            column ->
                column.isNamed(OP) && column.values.stream().anyMatch(DELETE.asMatchPredicate()))
        .findFirst()
        .filter(column -> !isOwnOp(column));
  }

  /** A field that marks some records as deletes, and that would go unread unless it is mapped. */
  Optional<Column> deleteMark() {
    return kind == Kind.FEED ? Optional.empty() : deleteMark(profile);
  }

  /**
   * A field of Holdfast's own ops that holds {@code erase}, which a mapping reads only if asked.
   */
  Optional<Column> erasingOp() {
    return profile
        .column("op")
        .filter(
            op ->
                kind != Kind.FEED
                    && isOwnOp(op)
                    && op.values.stream().anyMatch("erase"::equalsIgnoreCase));
  }

  boolean isTable() {
    return kind != Kind.NATIVE && kind != Kind.EVENTS;
  }

  boolean hasDecrements() {
    return !isTable()
        && profile
            .column("op")
            .filter(op -> isOwnOp(op) && op.values.stream().anyMatch("dec"::equalsIgnoreCase))
            .isPresent();
  }

  Optional<Column> amount() {
    return others()
        .filter(column -> column.isNumeric() && column.isNamed(AMOUNT))
        .max(Comparator.comparing(profile::isComplete));
  }

  Optional<Column> time() {
    return others()
        .filter(
            column ->
                column.is(Column.Type.TIME) && profile.isComplete(column) && !column.hasFuture)
        .max(Comparator.comparing(column -> column.isNamed(EVENT_TIME)));
  }

  /** A column with several currencies, to group sums by, since their amounts do not add up. */
  Optional<Column> currency() {
    return others()
        .filter(column -> column.isNamed(CURRENCY) && column.values.size() > 1)
        .findFirst();
  }

  /** A field with few values, each of them seen more than once. */
  Optional<Column> group() {
    return others()
        .filter(column -> column.is(Column.Type.TEXT) || column.is(Column.Type.BOOLEAN))
        .filter(
            column ->
                column.values.size() > 1
                    && column.values.size() <= Math.min(MAX_GROUPS, column.rows / 2)
                    && !KeyChoice.looksLikeKey(column))
        .filter(
            column ->
                !isOwnOp(column)
                    && !(kind == Kind.MARKED && deleteMark().equals(Optional.of(column))))
        .max(
            Comparator.<Column, Boolean>comparing(
                    column -> !deleteMark().equals(Optional.of(column)))
                .thenComparing(column -> column.isNamed(CATEGORY))
                .thenComparing(profile::isComplete));
  }

  private Stream<Column> others() {
    return usable.stream()
        .filter(
            column ->
                !key.columns().contains(column)
                    && !(kind == Kind.NATIVE && Names.match(column.path, "key")));
  }

  /** The column's name in the configuration. */
  String nameOf(Column column) {
    return kind == Kind.NATIVE
        ? column.path.replaceFirst("(?i)^labels\\.", "")
        : column.path.replace("[]", "");
  }
}
