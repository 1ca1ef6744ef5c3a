package dev.holdfast.serdes.shared.tree;

import org.jspecify.annotations.Nullable;

/** Kafka Connect's JSON converter puts a value beside its schema, unless schemas are off. */
public final class ConnectEnvelope {
  private ConnectEnvelope() {}

  /** Whether the value is an object with the members "schema" and "payload". */
  public static boolean hasMembers(Object value) {
    return value instanceof Struct struct && struct.has("payload") && struct.has("schema");
  }

  /**
   * Whether "schema" and "payload" are the value's only members. A user's own event may have both
   * among other fields.
   */
  public static boolean isOne(Object value) {
    return value instanceof Struct struct && struct.fullSize() == 2 && hasMembers(struct);
  }

  /** What is inside an envelope, or else the value itself. */
  public static Object open(Object value) {
    return hasMembers(value) ? ((Struct) value).exactly("payload") : value;
  }

  /** Null unless the value is an envelope with a schema in it. */
  public static @Nullable Struct schemaOf(Object value) {
    return hasMembers(value) && ((Struct) value).exactly("schema") instanceof Struct schema
        ? schema
        : null;
  }
}
