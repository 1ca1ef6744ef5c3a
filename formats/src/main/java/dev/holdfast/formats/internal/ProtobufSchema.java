package dev.holdfast.formats.internal;

import static java.util.stream.Collectors.joining;

import com.google.protobuf.CodedInputStream;
import com.google.protobuf.DescriptorProtos.FileDescriptorProto;
import com.google.protobuf.DescriptorProtos.FileDescriptorSet;
import com.google.protobuf.Descriptors.Descriptor;
import com.google.protobuf.Descriptors.DescriptorValidationException;
import com.google.protobuf.Descriptors.FileDescriptor;
import com.google.protobuf.DynamicMessage;
import dev.holdfast.serdes.shared.Limits;
import dev.holdfast.serdes.shared.Text;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Base64;
import java.util.List;
import java.util.Map;
import java.util.regex.Pattern;

/** A .proto file, and the message in it that a record is unless its frame names another. */
public final class ProtobufSchema implements WriterSchema {
  private static final Pattern BASE64 = Pattern.compile("[A-Za-z0-9+/]++={0,2}");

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
    } catch (IOException | DescriptorValidationException | RuntimeException e) {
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
    } catch (DescriptorValidationException | RuntimeException e) {
      throw invalid("schema", e);
    }
  }

  public static ProtobufSchema ofDescriptorSet(byte[] bytes, String message) {
    try {
      SchemaLimits.checkSize(bytes.length);
      return named(FileDescriptorSet.parseFrom(bytes).getFileList(), message);
    } catch (IOException | DescriptorValidationException | RuntimeException e) {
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

  private static IllegalArgumentException invalid(String what, Exception cause) {
    return new IllegalArgumentException(
        "not a usable Protobuf " + what + ": " + Text.cause(cause), cause);
  }

  @Override
  public String describe() {
    return "Protobuf of the file that has " + Text.quote(usual.getFullName());
  }

  @Override
  public byte[] framedToJson(byte[] record) {
    return read(record, true);
  }

  /** No field has the number 0, so a bare message never starts as a frame does. */
  @Override
  public byte[] toJson(byte[] record) {
    return read(record, Frame.idOf(record) > 0);
  }

  private byte[] read(byte[] record, boolean isFramed) {
    return JsonOutput.of(
        this,
        json -> {
          CodedInputStream in = CodedInputStream.newInstance(record);
          in.setRecursionLimit(Limits.NESTING);
          in.skipRawBytes(isFramed ? Frame.BYTES : 0);
          DynamicMessage message =
              DynamicMessage.newBuilder(isFramed ? indexed(in) : usual)
                  .mergeFrom(in)
                  .buildPartial();
          in.checkLastTagWas(0);
          ProtobufValues.copy(message, json);
        });
  }

  /**
   * A count, and then the message's place at each level. No places at all stand for the file's
   * first message.
   */
  private Descriptor indexed(CodedInputStream in) throws IOException {
    FileDescriptor file = usual.getFile();
    int levels = in.readSInt32();
    if (levels < 0 || levels > Limits.NESTING) {
      throw new IOException("the frame claims " + levels + " message indexes");
    }
    Descriptor message = at(file.getMessageTypes(), levels == 0 ? 0 : in.readSInt32());
    for (int level = 1; level < levels; level++) {
      message = at(message.getNestedTypes(), in.readSInt32());
    }
    return message;
  }

  private static Descriptor at(List<Descriptor> messages, int index) throws IOException {
    if (index < 0 || index >= messages.size()) {
      throw new IOException("it has no message at the index " + index);
    }
    return messages.get(index);
  }
}
