package dev.holdfast.serdes.shared.input;

import static java.util.Objects.requireNonNullElse;

import dev.holdfast.serdes.shared.RawRecord;
import dev.holdfast.serdes.shared.Rejection;
import dev.holdfast.serdes.shared.input.Field.Role;
import dev.holdfast.serdes.shared.tree.FieldPath;
import dev.holdfast.serdes.shared.tree.JsonReader;
import dev.holdfast.serdes.shared.tree.Marker;
import dev.holdfast.serdes.shared.tree.Struct;
import java.time.ZoneOffset;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * One value in a record, for a caller that does not know the record's fields.
 *
 * @param path with {@code []} for the elements of an array
 * @param text as a metric would read it, or null
 */
public record Leaf(String path, @Nullable String text) {
  private static final int MAX_PATH_CHARS = 200;

  /** The most elements or members that are listed from one array or object. */
  private static final int MAX_CHILDREN = 500;

  /**
   * Lists the values in an object at any depth, leaving out very long paths and the children past
   * the first 500. The list is empty if the argument is not an object.
   *
   * @param schema Kafka Connect's schema of this object
   */
  public static List<Leaf> allOf(Object object, @Nullable Struct schema) {
    Walk walk = new Walk(new ArrayList<>(), new JsonReader());
    if (object instanceof Struct struct) {
      walk.addFields("", struct, requireNonNullElse(schema, new Struct(0)));
    }
    return walk.leaves;
  }

  /** A record's headers, under the names that a configuration gives them. */
  public static List<Leaf> ofHeaders(RawRecord record) {
    return allOf(new Struct().add("$header", HeaderFields.valuesOf(record)), null);
  }

  private record Walk(List<Leaf> leaves, JsonReader json) {
    void addFields(String prefix, Struct object, Struct schema) {
      for (int i = 0; i < Math.min(object.size(), MAX_CHILDREN); i++) {
        String name = object.name(i);
        if (prefix.length() + name.length() <= MAX_PATH_CHARS) {
          Struct type = schema.size() == 0 ? schema : new FieldPath(name, json).typeIn(schema);
          add(prefix + name, object.value(i), type);
        }
      }
    }

    private void add(String path, Object given, Struct type) {
      Object node = json.open(given);
      if (node instanceof List<?> elements && path.length() <= MAX_PATH_CHARS) {
        elements.stream()
            .limit(MAX_CHILDREN)
            .forEach(element -> add(path + "[]", element, type.struct("items")));
        return;
      }
      Object typed = ConnectTypes.readerOf(type, new Field(0, Role.LABEL, path, true)).apply(node);
      // An object may stand for an amount or a time, so both roles are tried. The label role is not
      // used: it would reduce a union's branch to its name, and hide the branch's fields.
      Object value = Scalars.of(typed, new Field(0, Role.NUMBER, path, true), ZoneOffset.UTC);
      if (value == Marker.OBJECT) {
        value = Scalars.of(typed, new Field(0, Role.TIME, path, true), ZoneOffset.UTC);
      }
      if (value == Marker.OBJECT && node instanceof Struct object) {
        addFields(path + ".", object, type);
      } else {
        boolean hasText =
            !(value instanceof Marker || value instanceof Rejection || value instanceof List);
        leaves.add(new Leaf(path, hasText ? value.toString() : null));
      }
    }
  }
}
