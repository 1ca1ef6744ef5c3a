package dev.holdfast.serdes.shared.input;

import static java.util.Objects.requireNonNullElse;

import dev.holdfast.serdes.shared.Text;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.function.Function;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * Unwraps Debezium's change events, in whatever encoding the inner decoder reads.
 *
 * <p>Only the key is taken from {@code before}. Unless a PostgreSQL table has REPLICA IDENTITY
 * FULL, {@code before} is null or lacks the other columns.
 */
final class DebeziumEnvelope implements Decoder {
  private static final String UNAVAILABLE = "__debezium_unavailable_value";
  private static final Pattern MILLIS = Pattern.compile("-?\\d{1,18}");

  private final Fields columns;

  /** The fields of a change event. The columns of {@code after} come first, in their own slots. */
  private final List<Field> wanted = new ArrayList<>();

  private final Field oldKey;
  private final Field op;
  private final Field after;
  private final Field sourceTime;
  private final Field connectorTime;
  private final Decoder inner;
  private final Row change;

  DebeziumEnvelope(Fields columns, Function<List<Field>, Decoder> decoders) {
    this.columns = columns;
    columns.list().forEach(column -> wanted.add(column.under("after", column.slot())));
    oldKey = columns.key.under("before", wanted.size());
    wanted.add(oldKey);
    op = want(Field.Role.OP, "op");
    after = want(Field.Role.ENVELOPE, "after");
    sourceTime = want(Field.Role.ENVELOPE, "source", "ts_ms");
    connectorTime = want(Field.Role.ENVELOPE, "ts_ms");
    inner = decoders.apply(wanted);
    change = new Row(wanted);
  }

  private Field want(Field.Role role, String... path) {
    Field field = new Field(wanted.size(), role, List.of(path), false);
    wanted.add(field);
    return field;
  }

  @Override
  public void decode(byte[] bytes, Row row) {
    change.clear();
    inner.decode(bytes, change);
    row.kind = change.kind == Row.Kind.TOMBSTONE ? change.kind : kindOfOp();
    if (row.kind == Row.Kind.UPSERT) {
      copyColumns(row);
    } else if (row.kind == Row.Kind.DELETE) {
      row.put(columns.key, change.get(oldKey));
    }
  }

  private Row.Kind kindOfOp() {
    String name = requireNonNullElse(change.text(op), "");
    return switch (name.toLowerCase(Locale.ROOT)) {
      case "c", "r", "u" -> Row.Kind.UPSERT;
      case "d" -> Row.Kind.DELETE;
      case "t" -> Row.Kind.TRUNCATE;
      case "" ->
          throw op.reject(
              "a Debezium event needs an op; if a transform has flattened it, use format: json");
      default ->
          throw op.reject("the Debezium op " + Text.quote(name) + " is none of c, r, u, d and t");
    };
  }

  private void copyColumns(Row row) {
    if (change.get(after) != Row.Marker.OBJECT) {
      throw after.reject("the Debezium event has no row in \"after\"");
    }
    for (Field column : columns.list()) {
      row.put(column, column.role() == Field.Role.KEY ? change.get(column) : valueOf(column));
    }
    Instant atSource = timeOf(sourceTime);
    row.changeTime = atSource != null ? atSource : timeOf(connectorTime);
  }

  private Object valueOf(Field column) {
    Object value = change.get(column);
    if (value == Row.Marker.ABSENT) {
      return column.reject("the row has no column " + Text.quote(column.name()));
    }
    if (value.equals(UNAVAILABLE)) {
      return column.reject(
          "Debezium left out the column "
              + Text.quote(column.name())
              + "; set REPLICA IDENTITY FULL on the table");
    }
    return column.role() == Field.Role.DELTA ? amount(value, column) : value;
  }

  private static Object amount(Object value, Field column) {
    if (value instanceof String text && !Row.isNumber(text)) {
      return column.reject(
          "the column %s holds %s. If that is a base64 decimal, no schema gives its scale: set decimal.handling.mode to string or double on the connector, or value.converter.schemas.enable to true"
              .formatted(Text.quote(column.name()), Text.quote(text)));
    }
    // SQL's NULL adds nothing to a sum.
    return value == Row.Marker.NULL ? 0.0 : value;
  }

  private @Nullable Instant timeOf(Field millis) {
    return change.get(millis) instanceof String text && MILLIS.matcher(text).matches()
        ? Instant.ofEpochMilli(Long.parseLong(text))
        : null;
  }
}
