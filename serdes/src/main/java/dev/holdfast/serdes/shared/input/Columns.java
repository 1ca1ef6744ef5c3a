package dev.holdfast.serdes.shared.input;

import dev.holdfast.serdes.shared.tree.FieldPath;
import dev.holdfast.serdes.shared.tree.Marker;
import dev.holdfast.serdes.shared.tree.Struct;
import dev.holdfast.serdes.shared.tree.Unset;
import dev.holdfast.serdes.shared.tree.Wanted;
import java.time.ZoneId;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.function.UnaryOperator;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** Finds some fields in one object of each record, and puts them into the row. */
final class Columns {
  private static final int MAX_SCHEMAS = 8;
  private static final String TWINS =
      "A field was read from another whose name differs only in letter case.";

  private final Fields all;
  private final Field[] fields;
  private final FieldPath[] paths;

  /**
   * For each path, the table column that it starts in: {@code address} for {@code address.city}.
   * Null for a plain name, for a header, and outside tables.
   */
  private final @Nullable FieldPath[] columns;

  private final @Nullable FieldPath placeInSchema;
  private final ZoneId zone;
  private final IdentityHashMap<Struct, List<UnaryOperator<Object>>> typesBySchema =
      new IdentityHashMap<>();

  /**
   * Creates a finder for the given fields.
   *
   * @param placeInSchema the object's path in Kafka Connect's schema, such as "after"; null for the
   *     payload itself
   */
  Columns(Fields all, List<Field> fields, @Nullable String placeInSchema) {
    this.all = all;
    this.fields = fields.toArray(Field[]::new);
    this.paths = fields.stream().map(field -> all.path(field.name())).toArray(FieldPath[]::new);
    this.columns = new FieldPath[paths.length];
    for (int i = 0; i < paths.length && all.mapping().isTable(); i++) {
      columns[i] = this.fields[i].isOfHeader() ? null : paths[i].start();
    }
    this.placeInSchema = placeInSchema == null ? null : all.path(placeInSchema);
    this.zone = all.mapping().zone();
  }

  void addTo(Wanted object) {
    for (int i = 0; i < paths.length; i++) {
      List<Wanted> places = paths[i].addTo(object);
      if (fields[i].role() != Field.Role.MARKER) {
        places.forEach(Wanted::addAll);
      }
      if (fields[i].role() != Field.Role.MARKER && fields[i].role() != Field.Role.KEY) {
        places.forEach(Wanted::allowAdded);
      }
      FieldPath column = columns[i];
      if (column != null) {
        column.addTo(object).forEach(place -> place.add(Placeholders.TEXT));
      }
    }
  }

  /**
   * Fills the fields that the row still lacks. The schema is Kafka Connect's for the whole record,
   * not just for this object.
   */
  void fill(Object object, @Nullable Struct schema, Row row) {
    List<UnaryOperator<Object>> types = schema == null ? null : typesIn(schema);
    for (int i = 0; i < fields.length; i++) {
      Field field = fields[i];
      Object value = row.get(field) == Marker.ABSENT ? find(i, object) : Marker.ABSENT;
      if (value == Marker.ABSENT) {
        continue;
      }
      if (value instanceof Unset) {
        all.onUnset(field);
      }
      if (paths[i].wasMisled() && field.role() != Field.Role.MARKER) {
        row.doubt = TWINS;
      }
      row.put(field, Scalars.of(types == null ? value : types.get(i).apply(value), field, zone));
    }
  }

  private Object find(int index, Object object) {
    Object value = paths[index].find(object);
    FieldPath path = columns[index];
    Object column = path == null ? Marker.ABSENT : path.find(object);
    if (column == Marker.ABSENT) {
      return value;
    }
    if (Placeholders.isOne(column)) {
      return Placeholders.TEXT;
    }
    // As in SQL, a path that is missing from a column's JSON or map reads as null. If the column
    // holds plain text instead, the field stays absent.
    Object opened = value == Marker.ABSENT && all.feed != null ? all.json.open(column) : value;
    boolean fitsPath =
        opened instanceof Struct || (opened instanceof List && fields[index].name().contains("["));
    return value == Marker.ABSENT && fitsPath ? Marker.NULL : value;
  }

  private List<UnaryOperator<Object>> typesIn(Struct schema) {
    List<UnaryOperator<Object>> known = typesBySchema.get(schema);
    if (known == null) {
      Struct ofObject = placeInSchema == null ? schema : placeInSchema.typeIn(schema);
      known = IntStream.range(0, fields.length).mapToObj(i -> typeOf(i, ofObject)).toList();
      if (typesBySchema.size() == MAX_SCHEMAS) {
        typesBySchema.clear();
      }
      typesBySchema.put(schema, known);
    }
    return known;
  }

  /** A key ignores the schema, so that it is the same text with schemas on or off. */
  private UnaryOperator<Object> typeOf(int index, Struct ofObject) {
    return fields[index].role() == Field.Role.KEY
        ? UnaryOperator.identity()
        : ConnectTypes.readerOf(paths[index].typeIn(ofObject), fields[index]);
  }
}
