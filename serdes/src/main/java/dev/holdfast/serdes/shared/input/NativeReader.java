package dev.holdfast.serdes.shared.input;

import dev.holdfast.serdes.shared.Rejection;
import dev.holdfast.serdes.shared.input.Field.Role;
import dev.holdfast.serdes.shared.tree.Marker;
import dev.holdfast.serdes.shared.tree.Numeral;
import dev.holdfast.serdes.shared.tree.Struct;
import dev.holdfast.serdes.shared.tree.Unset;
import dev.holdfast.serdes.shared.tree.Wanted;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;

/**
 * Reads an event in Holdfast's own shape. A number keeps the text that it was written with, so that
 * long ids stay apart.
 */
final class NativeReader {
  private static final List<String> OF_ERASURE = List.of("op", "prefix", "all", "labels", "time");

  /** All labels of an event, as the row stores them in the slot of the field "labels". */
  record Labels(Map<String, Object> byName) {}

  private final Fields fields;
  private final Field labels;
  private final Field[] own;
  private final Columns markers;

  /**
   * The fields that metrics read by name. Each is looked up in the event's "labels" first. If it is
   * not there, and is not a label to group by, it is looked up among the event's other fields.
   */
  private final List<Field> named;

  private final Columns outsideLabels;
  private final boolean keepsAllLabels;

  NativeReader(Fields fields) {
    this.fields = fields;
    labels = fields.own.labels();
    own = fields.own.scalars().toArray(Field[]::new);
    keepsAllLabels = fields.isUsed(labels);
    boolean isNative = fields.mapping().isNative();
    markers =
        new Columns(fields, fields.columns(field -> isNative && field.role() == Role.MARKER), null);
    named =
        fields.columns(
            field ->
                field.named()
                    && field.role() != Role.MARKER
                    && (isNative || field.role() == Role.LABEL));
    outsideLabels =
        new Columns(
            fields, named.stream().filter(field -> field.role() != Role.LABEL).toList(), null);
  }

  void addTo(Wanted record) {
    Stream.of(own).forEach(field -> record.add(field.name()).addAll());
    Wanted inLabels = record.add(labels.name());
    named.forEach(field -> inLabels.add(field.name()).addAll());
    if (keepsAllLabels) {
      inLabels.addAll();
    }
    markers.addTo(record);
    outsideLabels.addTo(record);
  }

  /**
   * Whether the record is a native reset of a prefix or of all keys, such as {@code {"op": "reset",
   * "all": true}}. Every stream accepts these, because other shapes cannot express them.
   */
  static boolean resetsManyKeys(Struct record) {
    if (!record.has("prefix") && !record.has("all")) {
      return false;
    }
    Object op = record.exactly("op");
    // A user's own record may also have the op "erase" and a field "prefix", as for a person's
    // title. So an erasure counts as native only if it has no other fields than Holdfast's.
    return op.equals("reset")
        || (op.equals("erase")
            && OF_ERASURE.stream().filter(record::has).count() == record.fullSize());
  }

  void read(Struct record, Row row) {
    row.kind = Row.Kind.NATIVE;
    for (Field field : own) {
      Object value = sole(record, field.name());
      if (value != Marker.ABSENT) {
        row.put(field, scalar(value, field));
      }
    }
    markers.fill(record, null, row);
    Object given = sole(record, labels.name());
    if (given instanceof Struct struct) {
      readLabels(struct, row);
    } else if (!(given instanceof Marker)) {
      Rejection notAnObject =
          labels.reject("labels must be an object such as {\"country\": \"PT\"}");
      row.put(labels, notAnObject);
      named.stream()
          .filter(field -> field.role() == Role.LABEL)
          .forEach(field -> row.put(field, notAnObject));
    }
    outsideLabels.fill(record, null, row);
  }

  private static Object sole(Struct record, String name) {
    Object exact = record.exactly(name);
    Object other = record.inOtherCase(name);
    boolean isRepeated =
        exact instanceof Rejection && Collections.frequency(record.names(), name) > 1;
    if (isRepeated || (exact != Marker.ABSENT && other != Marker.ABSENT)) {
      throw Struct.twice(name);
    }
    return exact != Marker.ABSENT ? exact : other;
  }

  private Object scalar(Object value, Field field) {
    // An instanceof check against an interface is slow when it fails, so the common classes are
    // checked before List.
    if (value instanceof String || value instanceof Long) {
      return Scalars.of(value, field, fields.mapping().zone());
    }
    if (value instanceof Numeral number) {
      return number.text();
    }
    boolean isKey = field.role() == Role.KEY || field.role() == Role.PREFIX;
    if (value instanceof List || (isKey && Unset.unwrap(value) instanceof Boolean)) {
      return Marker.OBJECT;
    }
    return value instanceof Double && field.role() != Role.NUMBER
        ? value.toString()
        : Scalars.of(value, field, fields.mapping().zone());
  }

  private void readLabels(Struct given, Row row) {
    for (int i = 0; i < named.size(); i++) {
      Field field = named.get(i);
      row.put(field, label(labelIn(given, field.name()), field));
    }
    if (keepsAllLabels) {
      Map<String, Object> all = new HashMap<>();
      for (int i = 0; i < given.size(); i++) {
        if (!isEmpty(given.value(i))) {
          all.put(given.name(i), label(given.value(i), labels));
        }
      }
      row.put(labels, new Labels(all));
    }
  }

  /**
   * Finds a label by its plain name, in which a dot is not a path. If the name appears twice, the
   * last value that is not empty wins.
   */
  private static Object labelIn(Struct given, String name) {
    for (int i = given.size() - 1; i >= 0; i--) {
      if (given.name(i).equals(name) && !isEmpty(given.value(i))) {
        return given.value(i);
      }
    }
    Object other = given.inOtherCase(name);
    return isEmpty(other) ? Marker.ABSENT : other;
  }

  private static boolean isEmpty(Object value) {
    return value == Marker.NULL || Unset.unwrap(value).equals("");
  }

  private Object label(Object value, Field field) {
    return value instanceof List<?> elements
        ? elements.stream().map(element -> scalar(element, field)).toList()
        : scalar(value, field);
  }
}
