package dev.holdfast.formats.internal;

import dev.holdfast.serdes.shared.ByteScan;
import dev.holdfast.serdes.shared.Utf8;
import dev.holdfast.serdes.shared.tree.Marker;
import dev.holdfast.serdes.shared.tree.Numeral;
import dev.holdfast.serdes.shared.tree.Struct;
import dev.holdfast.serdes.shared.tree.Wanted;
import java.io.EOFException;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Base64;
import java.util.List;
import java.util.UUID;
import org.apache.avro.Schema;
import org.jspecify.annotations.Nullable;

/**
 * Reads the wanted parts of Avro values, and checks the rest without building it. Avro's own datum
 * reader would build the whole record, at whatever size its bytes claim.
 */
public final class AvroReader {
  private static final int UUID_BYTES = 16;

  private final byte[] bytes;
  private int at;
  private Budget budget = new Budget();

  public AvroReader(byte[] bytes, int offset) {
    this.bytes = bytes;
    this.at = offset;
  }

  public int remaining() {
    return bytes.length - at;
  }

  /** Reads the next record. */
  Object next(AvroType type, Wanted wanted) throws IOException {
    budget = new Budget();
    return read(type, wanted, 0);
  }

  /** If {@code wanted} is null, it skips the value, and the result means nothing. */
  private Object read(AvroType type, @Nullable Wanted wanted, int depth) throws IOException {
    return switch (type.kind) {
      case RECORD -> readRecord(type, wanted, false, Budget.enter(depth));
      case ARRAY -> readArray(type.parts[0], wanted, Budget.enter(depth));
      case MAP -> readMap(type.parts[0], wanted, Budget.enter(depth));
      case UNION -> {
        AvroType branch = type.parts[choice(type.parts.length, "union")];
        yield type.hasSeveralRecords && branch.kind == Schema.Type.RECORD
            ? readRecord(branch, wanted, true, Budget.enter(depth))
            : read(branch, wanted, depth);
      }
      case ENUM -> type.names.get(choice(type.names.size(), "enum"));
      case STRING -> readString(wanted);
      case BYTES -> readBytes(type, readLong(), wanted != null);
      case FIXED -> readBytes(type, type.schema.getFixedSize(), wanted != null);
      case INT, LONG -> readWhole(type, wanted != null);
      case FLOAT -> Numeral.of(Float.intBitsToFloat((int) readFixed(Float.BYTES)));
      case DOUBLE -> Numeral.of(Double.longBitsToDouble(readFixed(Double.BYTES)));
      case BOOLEAN -> readBoolean();
      case NULL -> Marker.NULL;
    };
  }

  private Object readRecord(AvroType type, @Nullable Wanted wanted, boolean isBranch, int depth)
      throws IOException {
    budget.spend(type.parts.length);
    if (wanted == null) {
      for (AvroType part : type.parts) {
        read(part, null, depth);
      }
      return Marker.ABSENT;
    }
    Struct record = new Struct(Math.min(wanted.size(), type.parts.length));
    if (wanted.wantsAdded(Struct.TYPE, isBranch)) {
      record.add(wanted.member(Struct.TYPE), type.schema.getName());
    }
    Wanted.Member[] members = wanted.members(type.names);
    for (int i = 0; i < members.length; i++) {
      readMember(record, members[i], type.parts[i], depth);
    }
    return record;
  }

  private void readMember(Struct into, Wanted.Member member, AvroType type, int depth)
      throws IOException {
    Object value = read(type, member.inside(), depth);
    if (member.inside() == null) {
      into.skip();
    } else {
      into.add(member, value);
    }
  }

  private Object readArray(AvroType items, @Nullable Wanted wanted, int depth) throws IOException {
    Wanted ofItems = wanted == null ? null : wanted.elements();
    List<Object> elements = new ArrayList<>();
    for (int left = readBlock(); left > 0; left = left > 1 ? left - 1 : readBlock()) {
      Object element = read(items, ofItems, depth);
      if (ofItems != null) {
        elements.add(element);
      }
    }
    return elements;
  }

  private Object readMap(AvroType values, @Nullable Wanted wanted, int depth) throws IOException {
    Struct map = new Struct();
    for (int left = readBlock(); left > 0; left = left > 1 ? left - 1 : readBlock()) {
      String key = readString(wanted);
      if (wanted == null) {
        read(values, null, depth);
      } else {
        readMember(map, wanted.member(key), values, depth);
      }
    }
    return map;
  }

  /**
   * Returns how many items the next block has. A negative count is followed by the block's size.
   */
  private int readBlock() throws IOException {
    long count = readLong();
    long size = count < 0 ? readLong() : 0;
    if (size < 0 || size > remaining()) {
      throw new IOException("a block claims " + size + " bytes, with " + remaining() + " left");
    }
    int items = (int) Math.min(Math.abs((double) count), Integer.MAX_VALUE / 2.0);
    budget.spend(items);
    return items;
  }

  private int choice(int choices, String of) throws IOException {
    long index = readLong();
    if (index < 0 || index >= choices) {
      throw new IOException("its " + of + " has no choice " + index);
    }
    return (int) index;
  }

  private String readString(@Nullable Wanted wanted) throws IOException {
    int from = skip(readLong());
    if (!Utf8.isValid(bytes, from, at - from)) {
      throw new IOException("a string is not UTF-8");
    }
    return wanted == null ? "" : wanted.texts().of(bytes, from, at - from);
  }

  /** Skips this many bytes, and returns the position of the first. */
  private int skip(long length) throws IOException {
    if (length < 0 || length > remaining()) {
      throw new IOException("a value claims " + length + " bytes, with " + remaining() + " left");
    }
    int from = at;
    at += (int) length;
    return from;
  }

  private byte[] take(long length) throws IOException {
    return Arrays.copyOfRange(bytes, skip(length), at);
  }

  private Object readBytes(AvroType type, long length, boolean isWanted) throws IOException {
    if (!isWanted) {
      return skip(length);
    }
    byte[] value = take(length);
    if (type.logicalType.equals("decimal")) {
      return Decimals.of(
          value, type.schema.getObjectProp("scale") instanceof Number scale ? scale.intValue() : 0);
    }
    if (type.logicalType.equals("big-decimal")) {
      AvroReader parts = new AvroReader(value, 0);
      return Decimals.of(parts.take(parts.readLong()), parts.readLong());
    }
    if (type.logicalType.equals("uuid") && value.length == UUID_BYTES) {
      ByteBuffer halves = ByteBuffer.wrap(value);
      return new UUID(halves.getLong(), halves.getLong()).toString();
    }
    return Base64.getEncoder().encodeToString(value);
  }

  private Object readWhole(AvroType type, boolean isWanted) throws IOException {
    long value = readLong();
    if (type.kind == Schema.Type.INT && value != (int) value) {
      throw new IOException("an int is out of range");
    }
    return !isWanted ? Marker.ABSENT : type.time == null ? (Object) value : type.time.apply(value);
  }

  private long readLong() throws IOException {
    long zigzag = 0;
    for (int shift = 0; shift < Long.SIZE; shift += 7) {
      if (at == bytes.length) {
        throw new EOFException();
      }
      byte next = bytes[at++];
      zigzag |= (next & 0x7fL) << shift;
      if (next >= 0) {
        return (zigzag >>> 1) ^ -(zigzag & 1);
      }
    }
    throw new IOException("a number has too many bytes");
  }

  private long readFixed(int length) throws IOException {
    if (length > remaining()) {
      throw new EOFException();
    }
    return ByteScan.eight(bytes, skip(length)) & ByteScan.lowBytes(length);
  }

  private boolean readBoolean() throws IOException {
    long value = readFixed(1);
    if (value > 1) {
      throw new IOException("a boolean is neither 0 nor 1");
    }
    return value == 1;
  }
}
