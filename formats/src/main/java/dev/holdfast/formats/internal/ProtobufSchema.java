package dev.holdfast.formats.internal;

import com.google.protobuf.CodedInputStream;
import com.google.protobuf.Descriptors.Descriptor;
import com.google.protobuf.UnsafeByteOperations;
import dev.holdfast.serdes.shared.Frame;
import dev.holdfast.serdes.shared.Limits;
import dev.holdfast.serdes.shared.Rejection;
import dev.holdfast.serdes.shared.Text;
import dev.holdfast.serdes.shared.tree.Wanted;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;

/** A .proto file, and the message in it that records are read as. */
final class ProtobufSchema implements WriterSchema {

  private static final List<Integer> FIRST = List.of(0);

  private final Descriptor type;
  private final Map<Descriptor, ProtobufReader.Layout> layouts = new ConcurrentHashMap<>();

  ProtobufSchema(Descriptor type) {
    this.type = type;
  }

  @Override
  public String describe() {
    return "Protobuf of the message " + Text.quote(type.getFullName());
  }

  @Override
  public WriterSchema typeOf(byte[] record, int afterId) {
    return new ProtobufSchema(messageIn(from(record, afterId)));
  }

  private Descriptor messageIn(CodedInputStream frame) {
    try {
      List<Integer> indexes = readIndexes(frame);
      return at(indexes)
          .orElseThrow(() -> new IOException("it has no message at the indexes " + indexes));
    } catch (IOException e) {
      throw new Rejection(
          Rejection.Reason.MALFORMED,
          "the frame does not fit its Protobuf schema: " + Text.cause(e));
    }
  }

  @Override
  public Object readFramed(byte[] record, int afterId, Wanted wanted) {
    CodedInputStream frame = from(record, afterId);
    Descriptor message = messageIn(frame);
    return read(message, record, afterId + frame.getTotalBytesRead(), wanted);
  }

  /**
   * Reads a record that may be bare or framed. A frame starts with a zero byte, and a bare message
   * never does, since no field has the number 0.
   */
  @Override
  public Object read(byte[] record, Wanted wanted) {
    if (Frame.idOf(record) == 0) {
      return read(type, record, 0, wanted);
    }
    try {
      CodedInputStream frame = from(record, Frame.BYTES);
      List<Integer> indexes = readIndexes(frame);
      // The indexes refer to the producer's .proto file. That file may have held only this message,
      // so the first index is always accepted.
      if (!indexes.equals(FIRST) && !at(indexes).equals(Optional.of(type))) {
        throw new IOException("its frame names another message, at the indexes " + indexes);
      }
      return read(type, record, Frame.BYTES + frame.getTotalBytesRead(), wanted);
    } catch (IOException e) {
      throw mismatch(e);
    }
  }

  private Object read(Descriptor message, byte[] record, int offset, Wanted wanted) {
    try {
      return new ProtobufReader(layouts)
          .read(
              message,
              List.of(UnsafeByteOperations.unsafeWrap(record, offset, record.length - offset)),
              wanted,
              0);
    } catch (IOException | RuntimeException e) {
      throw new ProtobufSchema(message).mismatch(e);
    }
  }

  private static CodedInputStream from(byte[] record, int offset) {
    return CodedInputStream.newInstance(record, offset, record.length - offset);
  }

  /**
   * Reads a frame's message indexes: a count, and then the message's index at each level of
   * nesting. A count of 0 stands for the file's first message.
   */
  private static List<Integer> readIndexes(CodedInputStream in) throws IOException {
    int levels = in.readSInt32();
    if (levels < 0 || levels > Limits.NESTING) {
      throw new IOException("the frame claims " + levels + " message indexes");
    }
    List<Integer> indexes = new ArrayList<>();
    while (indexes.size() < levels) {
      indexes.add(in.readSInt32());
    }
    return levels == 0 ? FIRST : indexes;
  }

  private Optional<Descriptor> at(List<Integer> indexes) {
    Descriptor message = null;
    for (int index : indexes) {
      List<Descriptor> choices =
          message == null ? type.getFile().getMessageTypes() : message.getNestedTypes();
      if (index < 0 || index >= choices.size()) {
        return Optional.empty();
      }
      message = choices.get(index);
    }
    return Optional.ofNullable(message);
  }
}
