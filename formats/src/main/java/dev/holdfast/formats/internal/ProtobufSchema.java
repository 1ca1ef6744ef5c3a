package dev.holdfast.formats.internal;

import static java.util.stream.Collectors.joining;

import com.fasterxml.jackson.core.JsonGenerator;
import com.google.protobuf.CodedInputStream;
import com.google.protobuf.DescriptorProtos.FileDescriptorProto;
import com.google.protobuf.DescriptorProtos.FileDescriptorSet;
import com.google.protobuf.Descriptors.Descriptor;
import com.google.protobuf.Descriptors.DescriptorValidationException;
import com.google.protobuf.DynamicMessage;
import dev.holdfast.serdes.shared.Limits;
import dev.holdfast.serdes.shared.Text;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Base64;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.regex.Pattern;

/**
 * A .proto file, and one message in it: the first for a registry's, and otherwise the one that the
 * user named.
 */
public final class ProtobufSchema implements WriterSchema {
  private static final Pattern BASE64 = Pattern.compile("[A-Za-z0-9+/]++={0,2}");

  private static final List<Integer> FIRST = List.of(0);

  private final Descriptor usual;

  private ProtobufSchema(Descriptor usual) {
    this.usual = usual;
  }

  /** A registry's text of a file, and of those that it imports, by their names. */
  public static ProtobufSchema ofRegistry(String text, Map<String, String> imports) {
    try {
      List<FileDescriptorProto> files = new ArrayList<>();
      for (Map.Entry<String, String> imported : imports.entrySet()) {
        files.add(fileOf(imported.getKey(), imported.getValue()));
      }
      List<Descriptor> messages =
          new ProtoFiles(files).link(fileOf("schema", text)).getMessageTypes();
      if (messages.isEmpty()) {
        throw new IllegalArgumentException("it has no message");
      }
      return new ProtobufSchema(messages.get(0));
    } catch (IOException
        | DescriptorValidationException
        | RuntimeException
        | StackOverflowError e) {
      throw invalid("schema", e);
    }
  }

  /** Some clients register a file's descriptor in base64, and some registries give it back so. */
  private static FileDescriptorProto fileOf(String name, String text) throws IOException {
    return BASE64.matcher(text).matches()
        ? FileDescriptorProto.parseFrom(Base64.getDecoder().decode(text)).toBuilder()
            .setName(name)
            .build()
        : ProtoText.parse(name, text);
  }

  public static ProtobufSchema ofText(String text, String message) {
    try {
      return named(List.of(ProtoText.parse("schema", text)), message);
    } catch (DescriptorValidationException | RuntimeException | StackOverflowError e) {
      throw invalid("schema", e);
    }
  }

  public static ProtobufSchema ofDescriptorSet(byte[] bytes, String message) {
    try {
      SchemaLimits.checkSize(bytes.length);
      return named(FileDescriptorSet.parseFrom(bytes).getFileList(), message);
    } catch (IOException
        | DescriptorValidationException
        | RuntimeException
        | StackOverflowError e) {
      throw invalid("descriptor set", e);
    }
  }

  private static ProtobufSchema named(List<FileDescriptorProto> files, String name)
      throws DescriptorValidationException {
    ProtoFiles linker = new ProtoFiles(files);
    List<Descriptor> all = new ArrayList<>();
    for (FileDescriptorProto file : files) {
      all.addAll(0, linker.link(file).getMessageTypes());
    }
    for (int i = 0; i < all.size(); i++) {
      all.get(i).getNestedTypes().stream()
          .filter(nested -> !nested.getOptions().getMapEntry())
          .forEach(all::add);
    }
    List<Descriptor> found = all.stream().filter(type -> type.getFullName().equals(name)).toList();
    found =
        found.isEmpty() ? all.stream().filter(type -> type.getName().equals(name)).toList() : found;
    if (found.size() != 1) {
      throw new IllegalArgumentException(
          "it has "
              + (found.isEmpty() ? "no" : "more than one")
              + " message "
              + Text.quote(name)
              + " among "
              + (found.isEmpty() ? all : found)
                  .stream().limit(10).map(Descriptor::getFullName).collect(joining(", ")));
    }
    return new ProtobufSchema(found.get(0));
  }

  private static IllegalArgumentException invalid(String what, Throwable cause) {
    return new IllegalArgumentException(
        "not a usable Protobuf " + what + ": " + Text.cause(cause), cause);
  }

  @Override
  public String describe() {
    return "Protobuf of the file that has " + Text.quote(usual.getFullName());
  }

  @Override
  public byte[] framedToJson(byte[] record) {
    return JsonOutput.of(
        this,
        json -> {
          CodedInputStream in = afterId(record);
          List<Integer> indexes = readIndexes(in);
          copy(
              at(indexes)
                  .orElseThrow(
                      () -> new IOException("it has no message at the indexes " + indexes)),
              record,
              in,
              json);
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
          if (!indexes.equals(FIRST) && !at(indexes).equals(Optional.of(usual))) {
            throw new IOException("its frame names another message, at the indexes " + indexes);
          }
          copy(usual, record, in, json);
        });
  }

  private static CodedInputStream afterId(byte[] record) throws IOException {
    CodedInputStream in = CodedInputStream.newInstance(record);
    in.skipRawBytes(Frame.BYTES);
    return in;
  }

  private static void copy(Descriptor type, byte[] record, CodedInputStream in, JsonGenerator json)
      throws IOException {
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
          message == null ? usual.getFile().getMessageTypes() : message.getNestedTypes();
      if (index < 0 || index >= choices.size()) {
        return Optional.empty();
      }
      message = choices.get(index);
    }
    return Optional.ofNullable(message);
  }
}
