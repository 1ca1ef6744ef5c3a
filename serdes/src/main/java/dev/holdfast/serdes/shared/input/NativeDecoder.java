package dev.holdfast.serdes.shared.input;

import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonToken;
import dev.holdfast.serdes.shared.Json;
import dev.holdfast.serdes.shared.Names;
import dev.holdfast.serdes.shared.Rejection;
import java.io.IOException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Decodes Holdfast's native JSON shape. It streams, and a number keeps the text that it was written
 * with, so that long ids stay apart.
 */
final class NativeDecoder implements Decoder {
  /** The slot of "labels" holds this. */
  record Labels(Map<String, Object> byName) {}

  private final Map<String, Field> byName = new HashMap<>();
  private final Field labels;

  /** What metrics read by name: a label or, for anything but a group, failing that any field. */
  private final List<Field> named;

  /** For each of those, the field of its name outside the labels; null for a group. */
  private final @Nullable Field[] outside;

  private final Field hasLabels;
  private final @Nullable PlainJson plain;

  NativeDecoder(Fields fields) {
    labels = fields.own.labels();
    byName.put(labels.name(), labels);
    fields.own.scalars().forEach(field -> byName.put(field.name(), field));
    fields.columns().stream()
        .filter(field -> field.role() == Field.Role.MARKER)
        .forEach(field -> byName.putIfAbsent(field.name(), field));
    named =
        fields.columns().stream()
            .filter(
                field ->
                    field.named()
                        && field.role() != Field.Role.MARKER
                        && (fields.mapping().isNative() || field.role() == Field.Role.LABEL))
            .toList();
    hasLabels = fields.slot(Field.Role.MARKER, labels.name());
    outside =
        named.stream()
            .map(
                field ->
                    field.role() == Field.Role.LABEL
                        ? null
                        : fields.slot(field.role(), field.name()))
            .toArray(Field[]::new);
    // A label's name is no path, though its dots would make it one there.
    boolean isPlain =
        !fields.isUsed(labels) && named.stream().noneMatch(field -> field.name().contains("."));
    plain =
        !isPlain
            ? null
            : new PlainJson(
                Stream.of(
                        byName.values().stream()
                            .map(field -> field.equals(labels) ? hasLabels : field),
                        named.stream().map(field -> field.under(labels.name())),
                        Stream.of(outside).filter(Objects::nonNull))
                    .flatMap(some -> some)
                    .toList());
  }

  @Override
  public void decode(byte[] bytes, Row row) {
    row.kind = Row.Kind.NATIVE;
    if (plain == null || !plain.read(bytes, row) || row.get(hasLabels) instanceof String) {
      row.clear();
      decodeStream(bytes, row);
      return;
    }
    for (int i = 0; i < outside.length; i++) {
      Field field = named.get(i);
      if (!row.has(field) || row.get(field).equals("")) {
        Field fallback = outside[i];
        row.put(field, fallback == null ? Row.Marker.ABSENT : row.get(fallback));
      }
    }
  }

  void decodeStream(byte[] bytes, Row row) {
    JsonRecords.read(bytes, json -> decodeObject(json, row));
    JsonNodes tree = null;
    for (Field field : named) {
      Object value = label(row, field);
      if (value == Row.Marker.ABSENT && field.role() != Field.Role.LABEL) {
        tree = tree == null ? JsonNodes.of(JsonRecords.tree(bytes)) : tree;
        value = tree.find(field.path()).value(field);
      }
      row.put(field, value);
    }
  }

  private Object label(Row row, Field field) {
    if (row.get(labels) instanceof Labels found) {
      return requireNonNullElse(Names.find(found.byName(), field.name()), Row.Marker.ABSENT);
    }
    return row.has(labels) && field.role() == Field.Role.LABEL
        ? row.get(labels)
        : Row.Marker.ABSENT;
  }

  private Row decodeObject(byte[] bytes, Row row) throws IOException {
    try (JsonParser json = Json.MAPPER.createParser(bytes)) {
      if (json.nextToken() != JsonToken.START_OBJECT) {
        throw JsonRecords.notAnObject(json.currentToken() == JsonToken.VALUE_NULL);
      }
      for (String name = json.nextFieldName(); name != null; name = json.nextFieldName()) {
        json.nextToken();
        Field field = Names.find(byName, name);
        if (field != null) {
          if (row.get(field) != Row.Marker.ABSENT && field.role() != Field.Role.MARKER) {
            throw new Rejection(
                Rejection.Reason.MALFORMED, "the field \"" + field.name() + "\" appears twice");
          }
          row.put(field, field.role() == Field.Role.LABEL ? labels(json) : scalar(json, field));
        }
        json.skipChildren();
      }
      if (json.nextToken() != null) {
        throw new Rejection(Rejection.Reason.MALFORMED, "more JSON follows the event");
      }
      return row;
    }
  }

  private static Object scalar(JsonParser json, Field field) throws IOException {
    JsonToken token = json.currentToken();
    boolean isKey = field.role() == Field.Role.KEY || field.role() == Field.Role.PREFIX;
    if (token.isStructStart() || (isKey && token.isBoolean())) {
      return Row.Marker.OBJECT;
    }
    if (token == JsonToken.VALUE_NULL) {
      return Row.Marker.NULL;
    }
    return field.role() == Field.Role.NUMBER && token.isNumeric()
        ? json.getDoubleValue()
        : json.getText();
  }

  private Object labels(JsonParser json) throws IOException {
    if (json.currentToken() == JsonToken.VALUE_NULL) {
      return Row.Marker.NULL;
    }
    if (json.currentToken() != JsonToken.START_OBJECT) {
      return labels.reject("labels must be an object such as {\"country\": \"PT\"}");
    }
    Map<String, Object> found = new HashMap<>();
    for (String name = json.nextFieldName(); name != null; name = json.nextFieldName()) {
      Object value = json.nextToken() == JsonToken.START_ARRAY ? elements(json) : element(json);
      if (value != Row.Marker.NULL && !value.equals("")) {
        found.put(name, value);
      }
    }
    return new Labels(found);
  }

  private List<Object> elements(JsonParser json) throws IOException {
    List<Object> elements = new ArrayList<>();
    while (json.nextToken() != JsonToken.END_ARRAY) {
      elements.add(element(json));
    }
    return elements;
  }

  private Object element(JsonParser json) throws IOException {
    Object value = scalar(json, labels);
    json.skipChildren();
    return value;
  }
}
