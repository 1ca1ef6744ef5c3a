package dev.holdfast.formats.internal;

import static java.util.Objects.requireNonNullElse;

import com.google.protobuf.ByteString;
import com.google.protobuf.CodedInputStream;
import com.google.protobuf.Descriptors.Descriptor;
import com.google.protobuf.Descriptors.FieldDescriptor;
import com.google.protobuf.Descriptors.OneofDescriptor;
import com.google.protobuf.WireFormat;
import dev.holdfast.serdes.shared.Text;
import dev.holdfast.serdes.shared.tree.Wanted;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * The wanted fields of one message, as they stand on the wire. It follows Protobuf's rules: the
 * last value of a field or a oneof holds, the parts of a message are merged, and an unknown field
 * is skipped.
 */
final class ProtobufWire {
  private final Descriptor type;

  /** By field index: a scalar, a list of repeated elements, or a list of a message's parts. */
  private final @Nullable Object[] values;

  private final @Nullable FieldDescriptor[] setInOneof;
  private final Budget budget;

  /** The messages that a later member of their oneof has replaced. They must still be valid. */
  final List<Map.Entry<FieldDescriptor, Object>> replaced = new ArrayList<>();

  /** Reads the fields. If {@code members} is null, every field is wanted. */
  ProtobufWire(Descriptor type, List<?> parts, Wanted.Member @Nullable [] members, Budget budget)
      throws IOException {
    this.type = type;
    this.budget = budget;
    budget.spend(1 + type.getFieldCount());
    values = new Object[type.getFieldCount()];
    setInOneof = new FieldDescriptor[type.getOneofCount()];
    for (Object part : parts) {
      read((ByteString) part, members);
    }
  }

  private void read(ByteString bytes, Wanted.Member @Nullable [] members) throws IOException {
    CodedInputStream in = bytes.newCodedInput();
    for (int tag = in.readTag(); tag != 0; tag = in.readTag()) {
      FieldDescriptor field = type.findFieldByNumber(WireFormat.getTagFieldNumber(tag));
      boolean isKnown = field != null && !hasUnknownType(field);
      if (field != null && isKnown) {
        checkWireType(field, WireFormat.getTagWireType(tag));
        noteOneof(field);
      }
      if (field != null
          && isKnown
          && (members == null || members[field.getIndex()].inside() != null)) {
        read(field, tag, in, bytes);
      } else if (!in.skipField(tag)) {
        throw new IOException("a group ends that has not begun");
      }
    }
  }

  /** Whether the field's type is from a missing import. */
  static boolean hasUnknownType(FieldDescriptor field) {
    return field.getJavaType() == FieldDescriptor.JavaType.MESSAGE
        && field.getMessageType().isPlaceholder();
  }

  /** Refuses a wrong wire type. Google's library would silently give the field its default. */
  private static void checkWireType(FieldDescriptor field, int wireType) throws IOException {
    if (wireType != field.getLiteType().getWireType() && !isPacked(field, wireType)) {
      throw new IOException(
          "the field "
              + Text.quote(field.getName())
              + " holds a value that its type does not have");
    }
  }

  private static boolean isPacked(FieldDescriptor field, int wireType) {
    return wireType == WireFormat.WIRETYPE_LENGTH_DELIMITED && field.isPackable();
  }

  private void noteOneof(FieldDescriptor field) {
    OneofDescriptor oneof = field.getContainingOneof();
    if (oneof != null) {
      FieldDescriptor other = setInOneof[oneof.getIndex()];
      if (other != null && !other.equals(field)) {
        if (get(other) instanceof List<?> parts) {
          replaced.add(Map.entry(other, parts));
        }
        values[other.getIndex()] = null;
      }
      setInOneof[oneof.getIndex()] = field;
    }
  }

  private void read(FieldDescriptor field, int tag, CodedInputStream in, ByteString all)
      throws IOException {
    if (isPacked(field, WireFormat.getTagWireType(tag))) {
      int outer = in.pushLimit(in.readRawVarint32());
      while (in.getBytesUntilLimit() > 0) {
        add(field, readOne(field, in, all));
      }
      in.popLimit(outer);
    } else {
      add(field, readOne(field, in, all));
    }
  }

  @SuppressWarnings("unchecked") // Such a field's slot holds only the list made here.
  private void add(FieldDescriptor field, Object value) {
    budget.spend(1);
    Object earlier = values[field.getIndex()];
    if (field.isRepeated() || field.getJavaType() == FieldDescriptor.JavaType.MESSAGE) {
      List<Object> list = earlier == null ? new ArrayList<>() : (List<Object>) earlier;
      list.add(value);
      values[field.getIndex()] = list;
    } else {
      values[field.getIndex()] = value;
    }
  }

  private static Object readOne(FieldDescriptor field, CodedInputStream in, ByteString all)
      throws IOException {
    return switch (field.getType()) {
      case DOUBLE -> in.readDouble();
      case FLOAT -> in.readFloat();
      case INT32, UINT32, ENUM -> in.readInt32();
      case INT64, UINT64 -> in.readInt64();
      case SINT32 -> in.readSInt32();
      case SINT64 -> in.readSInt64();
      case FIXED32, SFIXED32 -> in.readFixed32();
      case FIXED64, SFIXED64 -> in.readFixed64();
      case BOOL -> in.readBool();
      case STRING -> in.readStringRequireUtf8();
      case BYTES, MESSAGE -> readDelimited(in, all);
      case GROUP -> readGroup(field, in, all);
    };
  }

  /** Shares the bytes, so that nesting copies nothing. */
  private static ByteString readDelimited(CodedInputStream in, ByteString all) throws IOException {
    int length = in.readRawVarint32();
    in.skipRawBytes(length);
    return all.substring(in.getTotalBytesRead() - length, in.getTotalBytesRead());
  }

  private static ByteString readGroup(FieldDescriptor field, CodedInputStream in, ByteString all)
      throws IOException {
    int from = in.getTotalBytesRead();
    int to = from;
    for (int tag = in.readTag(); tag != 0 && in.skipField(tag); tag = in.readTag()) {
      to = in.getTotalBytesRead();
    }
    in.checkLastTagWas((field.getNumber() << 3) | WireFormat.WIRETYPE_END_GROUP);
    return all.substring(from, to);
  }

  /** Null if the field is not on the wire. */
  @Nullable Object get(FieldDescriptor field) {
    return values[field.getIndex()];
  }

  /** The value of the scalar field with this number, or its default. */
  Object get(int number) {
    FieldDescriptor field = type.findFieldByNumber(number);
    return requireNonNullElse(get(field), field.getDefaultValue());
  }

  long whole(int number) {
    return ((Number) get(number)).longValue();
  }

  @Nullable FieldDescriptor setIn(OneofDescriptor oneof) {
    return setInOneof[oneof.getIndex()];
  }
}
