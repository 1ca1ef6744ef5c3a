package dev.holdfast.formats.internal;

import com.google.protobuf.CodedInputStream;
import com.google.protobuf.Descriptors.Descriptor;
import com.google.protobuf.Descriptors.FieldDescriptor;
import com.google.protobuf.WireFormat;
import dev.holdfast.serdes.shared.Limits;
import dev.holdfast.serdes.shared.Text;
import java.io.IOException;
import java.util.HashSet;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * Goes over a message's tags before Google's library builds it. Two bytes can stand for a message
 * with a thousand fields, and each repeat of a single message makes the library copy all of it.
 */
final class ProtobufCost {
  /** More than the limit on a record's JSON has room for. */
  private static final int MAX_FIELDS = 2_000_000;

  /** What the library keeps for a message, or for a field that it does not know, in fields. */
  private static final int OVERHEAD = 16;

  private static final int MAX_REPEATS = 32;

  private final CodedInputStream in;
  private long fields;
  private int repeats;

  private ProtobufCost(CodedInputStream in) {
    this.in = in;
  }

  static void check(Descriptor type, byte[] record, int offset) throws IOException {
    new ProtobufCost(CodedInputStream.newInstance(record, offset, record.length - offset))
        .scan(type, 1);
  }

  /** The type is null for a group that the schema lacks. */
  private void scan(@Nullable Descriptor type, int depth) throws IOException {
    if (depth > Limits.NESTING) {
      throw Limits.exceeded("the record's nesting", Limits.NESTING, "levels");
    }
    charge(OVERHEAD + (type == null ? 0 : type.getFieldCount()));
    Set<FieldDescriptor> seen = new HashSet<>();
    for (int tag = in.readTag();
        tag != 0 && WireFormat.getTagWireType(tag) != WireFormat.WIRETYPE_END_GROUP;
        tag = in.readTag()) {
      FieldDescriptor field =
          type == null ? null : type.findFieldByNumber(WireFormat.getTagFieldNumber(tag));
      Descriptor inner =
          field != null && field.getJavaType() == FieldDescriptor.JavaType.MESSAGE
              ? field.getMessageType()
              : null;
      charge(field == null ? OVERHEAD : 0);
      if (field != null
          && inner != null
          && !field.isRepeated()
          && !seen.add(field)
          && ++repeats > MAX_REPEATS) {
        throw new IOException(
            "the single field " + Text.quote(field.getName()) + " comes again and again");
      }
      if (WireFormat.getTagWireType(tag) == WireFormat.WIRETYPE_START_GROUP) {
        scan(inner, depth + 1);
      } else if (inner != null
          && WireFormat.getTagWireType(tag) == WireFormat.WIRETYPE_LENGTH_DELIMITED) {
        int outer = in.pushLimit(in.readRawVarint32());
        scan(inner, depth + 1);
        in.popLimit(outer);
      } else {
        in.skipField(tag);
      }
    }
  }

  private void charge(int cost) {
    fields += cost;
    if (fields > MAX_FIELDS) {
      throw Limits.exceeded("the record, with every field of its messages,", MAX_FIELDS, "fields");
    }
  }
}
