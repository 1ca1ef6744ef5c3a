package dev.holdfast.serdes.shared.tree;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import dev.holdfast.serdes.shared.Names;
import dev.holdfast.serdes.shared.Rejection;
import java.util.ArrayList;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * A field's name, or a path such as {@code items[0].sku}. A member that is literally named {@code
 * a.b} wins over the member {@code b} inside {@code a}. A path also continues into a string that
 * holds JSON. Not thread-safe.
 */
public final class FieldPath {
  private static final Pattern INDEXED = Pattern.compile("(.*)\\[(\\d{1,9})]");

  private final String name;
  private final JsonReader json;

  /** What comes before the first dot, or else before the last index. Null for a plain name. */
  private final @Nullable FieldPath head;

  /** What follows that dot. Null for an index. */
  private final @Nullable FieldPath rest;

  private final int index;

  /**
   * Whether one record has had this name in two letter cases, such as id and ID. From then on only
   * the exact name matches.
   */
  private boolean hasTwin;

  private boolean tookOtherCase;

  /** Parses the path. The JSON reader is used for strings along the path that hold JSON. */
  public FieldPath(String name, JsonReader json) {
    this.name = name.intern();
    this.json = json;
    int dot = name.indexOf('.');
    Matcher indexed = INDEXED.matcher(name);
    boolean isIndex = dot < 0 && indexed.matches();
    head =
        dot < 0 && !isIndex
            ? null
            : new FieldPath(isIndex ? indexed.group(1) : name.substring(0, dot), json);
    rest = dot < 0 ? null : new FieldPath(name.substring(dot + 1), json);
    index = isIndex ? Integer.parseInt(indexed.group(2)) : -1;
  }

  /** Marks as wanted each place where the field may be, and returns those places. */
  public List<Wanted> addTo(Wanted parent) {
    List<Wanted> places = new ArrayList<>(List.of(parent.add(name)));
    for (Wanted inner : head == null ? List.<Wanted>of() : head.addTo(parent)) {
      places.addAll(rest == null ? List.of(inner.addElements()) : rest.addTo(inner));
    }
    return places;
  }

  /** The first name of the path, such as the column that holds it. Null if it is a plain name. */
  public @Nullable FieldPath start() {
    return head == null ? null : requireNonNullElse(head.start(), head);
  }

  /** The field's value, or ABSENT. A path that passes through null gives null. */
  public Object find(Object parent) {
    if (parent == Marker.NULL || parent instanceof Rejection || parent instanceof Ciphertext) {
      return parent;
    }
    Object opened = json.open(parent);
    Object named = opened instanceof Struct struct ? member(struct) : Marker.ABSENT;
    if (named != Marker.ABSENT || head == null) {
      return named;
    }
    Object inner = head.find(opened);
    return rest != null ? rest.find(inner) : element(json.open(inner));
  }

  private Object member(Struct struct) {
    Object exact = struct.exactly(name);
    Object other = hasTwin ? Marker.ABSENT : struct.inOtherCase(name);
    if (other == Marker.ABSENT) {
      return exact;
    }
    hasTwin = exact != Marker.ABSENT;
    tookOtherCase |= !hasTwin;
    return hasTwin ? exact : other;
  }

  /** As in SQL, an element past the end is null. */
  private Object element(Object array) {
    if (array instanceof List<?> elements) {
      return index < elements.size() ? elements.get(index) : Marker.NULL;
    }
    return array == Marker.NULL || array instanceof Rejection ? array : Marker.ABSENT;
  }

  /**
   * Whether an earlier lookup fell back to another letter case, such as ID for id, and a later
   * record showed that those are two different fields.
   */
  public boolean wasMisled() {
    return (hasTwin && tookOtherCase)
        || (head != null && head.wasMisled())
        || (rest != null && rest.wasMisled());
  }

  /** A copy of the parent with another value in the field, which {@link #find} has found. */
  public Object replace(Object parent, Object value) {
    Struct struct = (Struct) json.open(parent);
    if (member(struct) != Marker.ABSENT) {
      boolean isExact = struct.has(name);
      return struct.map(
          (member, old) ->
              (isExact ? member.equals(name) : Names.match(member, name)) ? value : old);
    }
    Object inner = requireNonNull(head).find(struct);
    if (rest != null) {
      return head.replace(struct, rest.replace(inner, value));
    }
    List<Object> elements = new ArrayList<>((List<?>) json.open(inner));
    elements.set(index, value);
    return head.replace(struct, elements);
  }

  /** The part of Kafka Connect's schema that describes the field; an empty one if there is none. */
  public Struct typeIn(Struct schema) {
    Struct named = new Struct(0);
    for (Object field : schema.get("fields") instanceof List<?> fields ? fields : List.of()) {
      if (field instanceof Struct type
          && (type.text("field").equals(name)
              || (named.size() == 0 && Names.match(type.text("field"), name)))) {
        named = type;
      }
    }
    if (named.size() > 0 || head == null) {
      return named;
    }
    return rest != null ? rest.typeIn(head.typeIn(schema)) : head.typeIn(schema).struct("items");
  }
}
