package dev.holdfast.serdes.shared.input;

import dev.holdfast.serdes.InputMapping;
import dev.holdfast.serdes.shared.Names;
import dev.holdfast.serdes.shared.Notice;
import dev.holdfast.serdes.shared.Notices;
import dev.holdfast.serdes.shared.Text;
import dev.holdfast.serdes.shared.feeds.Feed;
import dev.holdfast.serdes.shared.feeds.Feeds;
import dev.holdfast.serdes.shared.input.Field.Role;
import dev.holdfast.serdes.shared.tree.FieldPath;
import dev.holdfast.serdes.shared.tree.JsonReader;
import dev.holdfast.serdes.shared.tree.Wanted;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashSet;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Set;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * The fields that a stream wants from each record. The mapping gives some, and each metric asks for
 * its own before a reader is made.
 */
public final class Fields {
  /**
   * The fields of Holdfast's native shape. Every stream has them, because every stream accepts a
   * native reset of a prefix or of all keys.
   */
  record Own(Field key, Field delta, Field time, Field op, Field prefix, Field all, Field labels) {
    List<Field> scalars() {
      return List.of(key, delta, time, op, prefix, all);
    }
  }

  final Own own;
  final List<Field> keys;

  /** The slots for the key's fields as they were before a change, one for each of {@link #keys}. */
  final List<Field> formerKeys;

  /** Null unless the records are a change feed's. */
  final @Nullable Feed feed;

  /**
   * The parts of each record that must be decoded. If the record is an array, its elements are
   * decoded whole, since each may have to be written out as an event.
   */
  final Wanted wanted = Wanted.nothing();

  final JsonReader json = new JsonReader();
  final SourceTables tables;
  final Notices notices;

  private final InputMapping mapping;
  private final IdentityHashMap<Field, TimeField> times = new IdentityHashMap<>();
  private final Set<Field> testedForNull = new HashSet<>();
  private boolean needsZone;
  private final @Nullable Field delta;
  private final @Nullable Field time;
  private final List<Field> columns = new ArrayList<>();
  private final Set<Field> used = new HashSet<>();
  private boolean wantsDelta;
  private boolean wantsTime;
  private int slots;

  public Fields(InputMapping mapping) {
    this(mapping, Notices.ignored());
  }

  public Fields(InputMapping mapping, Notices notices) {
    this.mapping = mapping;
    this.notices = notices;
    feed = mapping.feed().map(Feeds::named).orElse(null);
    tables = new SourceTables(mapping, notices);
    wanted.addElements().addAll();
    own =
        new Own(
            slot(Role.KEY, "key"),
            slot(Role.NUMBER, "delta"),
            slot(Role.TIME, "time"),
            slot(Role.OP, "op"),
            slot(Role.PREFIX, "prefix"),
            slot(Role.ALL, "all"),
            slot(Role.LABEL, "labels"));
    if (mapping.isNative()) {
      columns.addAll(own.scalars());
      keys = List.of(own.key());
      delta = own.delta();
      time = own.time();
    } else {
      List<String> names = mapping.keys().isEmpty() ? List.of("key") : mapping.keys();
      keys = names.stream().map(name -> column(Role.KEY, name)).toList();
      delta = mapping.delta().map(name -> column(Role.NUMBER, name)).orElse(null);
      time = mapping.time().map(name -> column(Role.TIME, name)).orElse(null);
    }
    formerKeys = keys.stream().map(key -> slot(Role.KEY, key.name())).toList();
    mapping.labels().forEach(name -> column(Role.LABEL, name));
  }

  /** Asks for a field that a metric reads. */
  public Field use(Role role, String name) {
    Field field = column(role, name);
    used.add(field);
    return field;
  }

  /** Asks for the stream's amount. Null if every event counts 1. */
  public @Nullable Field useDelta() {
    wantsDelta = true;
    return use(delta);
  }

  /** Asks for the stream's time. Null if no field holds it. */
  public @Nullable Field useTime() {
    wantsTime = true;
    return use(time);
  }

  /** Asks for all labels of the native shape. */
  Field useLabels() {
    used.add(own.labels());
    return own.labels();
  }

  private @Nullable Field use(@Nullable Field field) {
    if (field != null) {
      used.add(field);
    }
    return field;
  }

  /** Asks for a field that a record is free to lack. */
  public Field marker(String name) {
    return column(Role.MARKER, name);
  }

  private Field column(Role role, String name) {
    for (Field known : columns) {
      if (known.named() && known.role() == role && known.name().equals(name)) {
        return known;
      }
    }
    Field field = new Field(slots++, role, name, true);
    columns.add(field);
    return field;
  }

  /** A place in the row that is not a column of the record. */
  private Field slot(Role role, String name) {
    return new Field(slots++, role, name, false);
  }

  FieldPath path(String name) {
    return new FieldPath(name, json);
  }

  /**
   * Notes that a window uses a zone other than UTC. Times without a zone are then probably not in
   * UTC either, and raise a notice.
   */
  public void expectZone() {
    needsZone = true;
  }

  TimeField times(Field field) {
    TimeField known = times.get(field);
    if (known == null) {
      known = new TimeField(field, mapping, notices, needsZone);
      times.put(field, known);
    }
    return known;
  }

  void onTestForNull(Field field) {
    testedForNull.add(field);
  }

  /**
   * Called for an unset Protobuf field that reads as its default and can never be null. Raises a
   * notice, once, if a filter tests the field for null.
   */
  void onUnset(Field field) {
    if (!testedForNull.isEmpty() && testedForNull.remove(field)) {
      notices.raise(
          Notice.Kind.NEVER_NULL,
          field.name(),
          () ->
              "a filter tests the field %s for null, but its Protobuf type has 0 or \"\" in place of null. Declare it optional; for Kafka Connect's converter, set optional.for.nullables=true or wrapper.for.nullables=true"
                  .formatted(Text.quote(field.name())));
    }
  }

  public SourceTables tables() {
    return tables;
  }

  public InputMapping mapping() {
    return mapping;
  }

  public List<Field> keys() {
    return keys;
  }

  /** What a decoder looks for in a flat record. */
  public List<Field> columns() {
    return Collections.unmodifiableList(columns);
  }

  List<Field> columns(Predicate<Field> chosen) {
    return columns.stream().filter(chosen).toList();
  }

  /**
   * Whether any metric reads the field. A bad value in a field that no metric reads must not cause
   * a rejection.
   */
  public boolean isUsed(Field field) {
    return used.contains(field);
  }

  /** Whether the mapping or a metric gives a field of this name a meaning. */
  public boolean mentions(String name) {
    return columns.stream()
        .anyMatch(
            field ->
                field.named() && field.role() != Role.MARKER && Names.match(field.name(), name));
  }

  /** Whether any metric takes the stream's amount. */
  public boolean wantsDelta() {
    return wantsDelta;
  }

  public boolean wantsTime() {
    return wantsTime;
  }

  int slots() {
    return slots;
  }
}
