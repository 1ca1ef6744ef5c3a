package dev.holdfast.formats.internal;

import static java.util.stream.Collectors.joining;

import com.google.protobuf.DescriptorProtos.FileDescriptorProto;
import com.google.protobuf.DescriptorProtos.FileDescriptorSet;
import com.google.protobuf.Descriptors.Descriptor;
import com.google.protobuf.Descriptors.DescriptorValidationException;
import com.google.protobuf.Descriptors.FieldDescriptor;
import com.google.protobuf.Descriptors.FileDescriptor;
import dev.holdfast.serdes.shared.Text;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Base64;
import java.util.List;
import java.util.Map;
import java.util.regex.Pattern;

/**
 * Makes a {@link ProtobufSchema} from a registry's answer, a .proto file or a descriptor set. Each
 * method throws an {@link IllegalArgumentException} for a schema that cannot be used.
 */
public final class ProtobufParser {
  private static final Pattern BASE64 = Pattern.compile("[A-Za-z0-9+/]++={0,2}");

  private ProtobufParser() {}

  /** Parses a registry's schema, given the text of each import by its name. */
  public static WriterSchema ofRegistry(String text, Map<String, String> imports) {
    try {
      List<FileDescriptorProto> files = new ArrayList<>();
      for (Map.Entry<String, String> imported : imports.entrySet()) {
        files.add(fileOf(imported.getKey(), imported.getValue()));
      }
      FileDescriptor file = new ProtoFiles(files).link(fileOf("schema", text));
      // A schema may have no message of its own, and only re-export another file with import
      // public.
      while (file.getMessageTypes().isEmpty() && !file.getPublicDependencies().isEmpty()) {
        file = file.getPublicDependencies().get(0);
      }
      List<Descriptor> messages = file.getMessageTypes();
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

  public static WriterSchema ofText(String text, String message) {
    try {
      return named(List.of(ProtoText.parse("schema", text)), message);
    } catch (DescriptorValidationException | RuntimeException | StackOverflowError e) {
      throw invalid("schema", e);
    }
  }

  public static WriterSchema ofDescriptorSet(byte[] bytes, String message) {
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
    requireTypes(found.get(0));
    return new ProtobufSchema(found.get(0));
  }

  /**
   * Refuses a message that needs a type from a missing import. A missing import is allowed if it
   * holds only options, or one of Google's rarer types.
   */
  private static void requireTypes(Descriptor root) {
    List<Descriptor> reached = new ArrayList<>(List.of(root));
    for (int i = 0; i < reached.size(); i++) {
      Descriptor type = reached.get(i);
      if (type.isPlaceholder() && !type.getFullName().startsWith("google.")) {
        throw new IllegalArgumentException(
            "it lacks the imported type "
                + Text.quote(type.getFullName())
                + "; give a descriptor set from protoc --include_imports");
      }
      type.getFields().stream()
          .filter(field -> field.getJavaType() == FieldDescriptor.JavaType.MESSAGE)
          .map(FieldDescriptor::getMessageType)
          .filter(inner -> !reached.contains(inner))
          .forEach(reached::add);
    }
  }

  private static IllegalArgumentException invalid(String what, Throwable cause) {
    return new IllegalArgumentException(
        "not a usable Protobuf " + what + ": " + Text.cause(cause), cause);
  }
}
