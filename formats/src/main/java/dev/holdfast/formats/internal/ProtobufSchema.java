package dev.holdfast.formats.internal;

import com.fasterxml.jackson.core.JsonGenerator;
import com.google.protobuf.CodedInputStream;
import com.google.protobuf.Descriptors.Descriptor;
import com.google.protobuf.DynamicMessage;
import dev.holdfast.serdes.shared.Frame;
import dev.holdfast.serdes.shared.Limits;
import dev.holdfast.serdes.shared.Rejection;
import dev.holdfast.serdes.shared.Text;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;

/** A .proto file, and the message in it that records are read as. */
final class ProtobufSchema implements WriterSchema {

  private static final List<Integer> FIRST = List.of(0);

  private final Descriptor type;

  ProtobufSchema(Descriptor type) {
    this.type = type;
  }

  @Override
  public String describe() {
    return "Protobuf of the message " + Text.quote(type.getFullName());
  }

  @Override
  public WriterSchema typeOf(byte[] record) {
    try {
      List<Integer> indexes = readIndexes(afterId(record));
      return new ProtobufSchema(
          at(indexes)
              .orElseThrow(() -> new IOException("it has no message at the indexes " + indexes)));
    } catch (IOException e) {
      throw new Rejection(
          Rejection.Reason.MALFORMED,
          "the frame does not fit its Protobuf schema: " + Text.cause(e));
    }
  }

  @Override
  public byte[] framedToJson(byte[] record) {
    return JsonOutput.of(
        this,
        json -> {
          CodedInputStream in = afterId(record);
          readIndexes(in);
          copy(record, in, json);
        });
  }

  /** No field has the number 0, so a bare message never starts as a frame does. */
  @Override
  public byte[] toJson(byte[] record) {
    return JsonOutput.of(
        this,
        json -> {
          boolean isFramed = Frame.idOf(record) > 0;
          CodedInputStream in = isFramed ? afterId(record) : CodedInputStream.newInstance(record);
          List<Integer> indexes = isFramed ? readIndexes(in) : FIRST;
          // The indexes are of the producer's file, which may have held this message alone.
          if (!indexes.equals(FIRST) && !at(indexes).equals(Optional.of(type))) {
            throw new IOException("its frame names another message, at the indexes " + indexes);
          }
          copy(record, in, json);
        });
  }

  private static CodedInputStream afterId(byte[] record) throws IOException {
    CodedInputStream in = CodedInputStream.newInstance(record);
    in.skipRawBytes(Frame.BYTES);
    return in;
  }

  private void copy(byte[] record, CodedInputStream in, JsonGenerator json) throws IOException {
    ProtobufCost.check(type, record, in.getTotalBytesRead());
    DynamicMessage message = DynamicMessage.newBuilder(type).mergeFrom(in).buildPartial();
    in.checkLastTagWas(0);
    ProtobufValues.copy(message, json);
  }

  /**
   * A count, and then the message's place at each level. No places at all stand for the file's
   * first message.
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
