package dev.holdfast.serdes.shared.input;

import dev.holdfast.serdes.shared.RawRecord;
import dev.holdfast.serdes.shared.tree.FieldPath;
import dev.holdfast.serdes.shared.tree.Marker;
import dev.holdfast.serdes.shared.tree.Struct;
import java.time.ZoneId;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;

/** Reads the fields {@code $header.NAME} that a record's value does not have itself. */
final class HeaderFields {
  private final List<Field> fields;
  private final List<FieldPath> paths;
  private final ZoneId zone;

  HeaderFields(Fields all) {
    fields =
        Stream.concat(all.columns().stream(), all.formerKeys.stream())
            .filter(Field::isOfHeader)
            .toList();
    paths =
        fields.stream()
            .map(field -> all.path(field.name().substring(Field.HEADER.length())))
            .toList();
    zone = all.mapping().zone();
  }

  void fill(RawRecord record, Row row) {
    if (fields.isEmpty() || record.headers().isEmpty()) {
      return;
    }
    Struct headers = valuesOf(record);
    for (int i = 0; i < fields.size(); i++) {
      Field field = fields.get(i);
      // A tombstone takes only its key from headers. A label would limit the delete to one group.
      boolean applies = row.kind != Row.Kind.TOMBSTONE || field.role() == Field.Role.KEY;
      if (applies && row.get(field) == Marker.ABSENT) {
        row.put(field, Scalars.of(paths.get(i).find(headers), field, zone));
      }
    }
  }

  /** Each header as text. Of two with one name, the last holds. */
  static Struct valuesOf(RawRecord record) {
    Map<String, Object> byName = new LinkedHashMap<>();
    for (RawRecord.Header header : record.headers()) {
      byte[] value = header.value();
      byName.put(header.name(), value == null ? Marker.NULL : RecordKey.literal(value));
    }
    Struct headers = new Struct(byName.size());
    byName.forEach(headers::add);
    return headers;
  }
}
