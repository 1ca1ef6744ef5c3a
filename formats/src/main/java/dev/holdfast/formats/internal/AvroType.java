package dev.holdfast.formats.internal;

import static java.util.Objects.requireNonNullElse;

import dev.holdfast.serdes.shared.time.TimeTypes;
import java.util.ArrayList;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.function.LongFunction;
import org.apache.avro.Schema;
import org.jspecify.annotations.Nullable;

/** One type of an Avro schema, with what its reader needs looked up ahead. */
final class AvroType {
  final Schema schema;
  final Schema.Type kind;

  /** Avro's logical type, or the name that Kafka Connect's converters keep, or "". */
  final String logicalType;

  /** Null unless a number of this type is a time. */
  final @Nullable LongFunction<Object> time;

  /** A record's fields, or an enum's symbols. */
  final List<String> names;

  /**
   * The types of a record's fields, a union's branches, or the one of an array's or a map's values.
   */
  final AvroType[] parts;

  /** Whether this is a union of several records, whose branch's name is offered as a field. */
  final boolean hasSeveralRecords;

  private AvroType(Schema schema) {
    this.schema = schema;
    kind = schema.getType();
    logicalType =
        requireNonNullElse(
            schema.getProp("logicalType"), requireNonNullElse(schema.getProp("connect.name"), ""));
    time = TimeTypes.named(logicalType);
    names =
        switch (kind) {
          case RECORD -> schema.getFields().stream().map(Schema.Field::name).toList();
          case ENUM -> schema.getEnumSymbols();
          default -> List.of();
        };
    parts = new AvroType[partsOf(schema).size()];
    hasSeveralRecords =
        kind == Schema.Type.UNION
            && schema.getTypes().stream()
                    .filter(type -> type.getType() == Schema.Type.RECORD)
                    .count()
                > 1;
  }

  /** Builds the types without recursion, since a schema can chain thousands of them. */
  static AvroType of(Schema root) {
    IdentityHashMap<Schema, AvroType> known = new IdentityHashMap<>();
    List<AvroType> all = new ArrayList<>(List.of(known.computeIfAbsent(root, AvroType::new)));
    for (int next = 0; next < all.size(); next++) {
      AvroType type = all.get(next);
      List<Schema> parts = partsOf(type.schema);
      for (int i = 0; i < parts.size(); i++) {
        int count = known.size();
        type.parts[i] = known.computeIfAbsent(parts.get(i), AvroType::new);
        if (known.size() > count) {
          all.add(type.parts[i]);
        }
      }
    }
    return all.get(0);
  }

  private static List<Schema> partsOf(Schema schema) {
    return switch (schema.getType()) {
      case RECORD -> schema.getFields().stream().map(Schema.Field::schema).toList();
      case UNION -> schema.getTypes();
      case ARRAY -> List.of(schema.getElementType());
      case MAP -> List.of(schema.getValueType());
      default -> List.of();
    };
  }
}
