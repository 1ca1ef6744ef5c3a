package dev.holdfast.formats.internal;

import static java.util.Objects.requireNonNull;

import com.google.protobuf.ByteString;
import com.google.protobuf.Descriptors.Descriptor;
import com.google.protobuf.Descriptors.EnumValueDescriptor;
import com.google.protobuf.Descriptors.FieldDescriptor;
import com.google.protobuf.Descriptors.OneofDescriptor;
import dev.holdfast.serdes.shared.input.RecordKey;
import dev.holdfast.serdes.shared.time.ReadTime;
import dev.holdfast.serdes.shared.tree.Marker;
import dev.holdfast.serdes.shared.tree.Numeral;
import dev.holdfast.serdes.shared.tree.Struct;
import dev.holdfast.serdes.shared.tree.Unset;
import dev.holdfast.serdes.shared.tree.Wanted;
import java.io.IOException;
import java.math.BigDecimal;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Base64;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * Reads the wanted parts of one Protobuf record. Unlike Protobuf's own JSON, it keeps the names of
 * the .proto file, has every field, and reads decimals and dates.
 */
final class ProtobufReader {
  private static final Pattern WRAPPER =
      Pattern.compile(
          "google\\.protobuf\\.(Struct|(Double|Float|U?Int(32|64)|Bool|String|Bytes|List)Value)|google\\.type\\.Decimal");

  /**
   * The fields that Holdfast reads without being configured to. A oneof with such a name is offered
   * as a field only if the configuration names it.
   */
  private static final Set<String> OWN_FIELDS =
      Set.of("op", "key", "delta", "time", "labels", "prefix", "all");

  /** What a reader needs of one message type. */
  record Layout(List<String> names, boolean isWrapper) {
    static Layout of(Descriptor type) {
      return new Layout(
          type.getFields().stream().map(FieldDescriptor::getName).toList(),
          WRAPPER.matcher(type.getFullName()).matches());
    }
  }

  private final Map<Descriptor, Layout> layouts;
  private final Budget budget = new Budget();

  /** The map is shared by all readers of a schema. */
  ProtobufReader(Map<Descriptor, Layout> layouts) {
    this.layouts = layouts;
  }

  /** Reads a message, which Protobuf allows to be split into several parts. */
  Object read(Descriptor type, List<?> parts, Wanted wanted, int depth) throws IOException {
    Layout layout = layouts.computeIfAbsent(type, Layout::of);
    if (layout.isWrapper) {
      FieldDescriptor field = type.findFieldByNumber(1);
      return Unset.unwrap(readField(field, wire(type, parts), wanted, Budget.enter(depth)));
    }
    return switch (type.getFullName()) {
      case "google.protobuf.Timestamp" -> timestamp(wire(type, parts));
      case "google.protobuf.Duration" -> seconds(wire(type, parts));
      case "google.type.Date" -> date(wire(type, parts));
      case "confluent.type.Decimal" -> decimal(wire(type, parts));
      case "google.protobuf.Value" -> readDynamic(type, wire(type, parts), wanted, depth);
      default -> readFields(type, wanted.members(layout.names), parts, wanted, Budget.enter(depth));
    };
  }

  private ProtobufWire wire(Descriptor type, List<?> parts) throws IOException {
    return new ProtobufWire(type, parts, null, budget);
  }

  private static ReadTime timestamp(ProtobufWire wire) {
    return ReadTime.of(Instant.ofEpochSecond(wire.whole(1), wire.whole(2)));
  }

  private static Numeral seconds(ProtobufWire wire) {
    BigDecimal fraction = BigDecimal.valueOf(wire.whole(2), 9).stripTrailingZeros();
    return new Numeral(fraction.add(BigDecimal.valueOf(wire.whole(1))).toPlainString());
  }

  private static String date(ProtobufWire wire) {
    return String.format(
        Locale.ROOT, "%04d-%02d-%02d", wire.whole(1), wire.whole(2), wire.whole(3));
  }

  private static String decimal(ProtobufWire wire) throws IOException {
    return Decimals.of(((ByteString) wire.get(1)).toByteArray(), wire.whole(3));
  }

  /** A Protobuf {@code Value} holds every number as a double, so whole ones become longs again. */
  private Object readDynamic(Descriptor type, ProtobufWire wire, Wanted wanted, int depth)
      throws IOException {
    FieldDescriptor kind = wire.setIn(type.getOneofs().get(0));
    if (kind == null || kind.getJavaType() == FieldDescriptor.JavaType.ENUM) {
      return Marker.NULL;
    }
    return wire.get(kind) instanceof Double number
            && number == Math.rint(number)
            && Math.abs(number) < 0x1p53
        ? (Object) number.longValue()
        : readField(kind, wire, wanted, depth);
  }

  private Struct readFields(
      Descriptor type, Wanted.Member[] members, List<?> parts, Wanted wanted, int depth)
      throws IOException {
    ProtobufWire wire = new ProtobufWire(type, parts, members, budget);
    for (Map.Entry<FieldDescriptor, Object> old : wire.replaced) {
      readValue(
          old.getKey(),
          old.getValue(),
          requireNonNull(members[old.getKey().getIndex()].inside()),
          depth);
    }
    Struct message = new Struct(Math.min(wanted.size(), members.length));
    if (wanted.wantsAdded(Struct.TYPE, false)) {
      message.add(wanted.member(Struct.TYPE), type.getName());
    }
    for (int i = 0; i < members.length; i++) {
      Wanted inside = members[i].inside();
      if (inside == null) {
        message.skip();
      } else {
        message.add(members[i], readField(type.getField(i), wire, inside, depth));
      }
    }
    // A oneof reads as the name of the member that is set.
    for (int i = 0; i < type.getRealOneofCount(); i++) {
      OneofDescriptor oneof = type.getRealOneof(i);
      FieldDescriptor set = wire.setIn(oneof);
      if (wanted.wantsAdded(
          oneof.getName(), !OWN_FIELDS.contains(oneof.getName().toLowerCase(Locale.ROOT)))) {
        message.add(wanted.member(oneof.getName()), set == null ? Marker.NULL : set.getName());
      }
    }
    return message;
  }

  private Object readField(FieldDescriptor field, ProtobufWire wire, Wanted wanted, int depth)
      throws IOException {
    Object given = wire.get(field);
    if (ProtobufWire.hasUnknownType(field)) {
      // The field's type is from a missing import. No metric accepts an object, so a metric that
      // reads this field refuses the event.
      return new Struct(0);
    }
    if (field.isRepeated()) {
      List<?> all = given == null ? List.of() : (List<?>) given;
      return field.isMapField()
          ? readMap(field.getMessageType(), all, wanted, Budget.enter(depth))
          : readList(field, all, wanted.elements(), Budget.enter(depth));
    }
    if (given != null) {
      return readValue(field, given, wanted, depth);
    }
    if (field.hasPresence() && !field.hasDefaultValue()) {
      return Marker.NULL;
    }
    Object byDefault = readValue(field, field.getDefaultValue(), wanted, depth);
    return field.hasPresence() ? byDefault : new Unset(byDefault);
  }

  private List<Object> readList(
      FieldDescriptor field, List<?> all, @Nullable Wanted wanted, int depth) throws IOException {
    List<Object> elements = new ArrayList<>();
    for (int i = 0; wanted != null && i < all.size(); i++) {
      elements.add(readValue(field, all.get(i), wanted, depth));
    }
    return elements;
  }

  /** Of two entries with one key, the last holds. */
  private Struct readMap(Descriptor type, List<?> entries, Wanted wanted, int depth)
      throws IOException {
    Map<String, ProtobufWire> byKey = new LinkedHashMap<>();
    for (Object bytes : entries) {
      ProtobufWire entry = wire(type, List.of(bytes));
      byKey.put(
          RecordKey.textOf(readValue(type.findFieldByNumber(1), entry.get(1), wanted, depth)),
          entry);
    }
    Struct map = new Struct();
    for (Map.Entry<String, ProtobufWire> entry : byKey.entrySet()) {
      Wanted.Member member = wanted.member(entry.getKey());
      Wanted inside = member.inside();
      if (inside == null) {
        map.skip();
      } else {
        map.add(
            member,
            Unset.unwrap(readField(type.findFieldByNumber(2), entry.getValue(), inside, depth)));
      }
    }
    return map;
  }

  private Object readValue(FieldDescriptor field, Object value, Wanted wanted, int depth)
      throws IOException {
    return switch (field.getType()) {
      case MESSAGE, GROUP ->
          read(
              field.getMessageType(),
              value instanceof List<?> parts ? parts : List.of(value),
              wanted,
              depth);
      case ENUM -> nameOf(field, value);
      case STRING, BOOL -> value;
      case BYTES -> Base64.getEncoder().encodeToString(((ByteString) value).toByteArray());
      case FLOAT -> Numeral.of((float) value);
      case DOUBLE -> Numeral.of((double) value);
      case UINT32, FIXED32 -> Integer.toUnsignedLong((int) value);
      case UINT64, FIXED64 ->
          (long) value >= 0 ? value : new Numeral(Long.toUnsignedString((long) value));
      case INT32, SINT32, SFIXED32, INT64, SINT64, SFIXED64 -> ((Number) value).longValue();
    };
  }

  /** An enum number that the schema lacks is from a newer writer, and is given as its digits. */
  private static String nameOf(FieldDescriptor field, Object value) {
    EnumValueDescriptor constant =
        value instanceof Integer number
            ? field.getEnumType().findValueByNumber(number)
            : (EnumValueDescriptor) value;
    return constant == null ? value.toString() : constant.getName();
  }
}
