package dev.holdfast.formats.internal;

import com.google.protobuf.AnyProto;
import com.google.protobuf.DescriptorProtos;
import com.google.protobuf.DescriptorProtos.FileDescriptorProto;
import com.google.protobuf.Descriptors.DescriptorValidationException;
import com.google.protobuf.Descriptors.FileDescriptor;
import com.google.protobuf.DurationProto;
import com.google.protobuf.EmptyProto;
import com.google.protobuf.FieldMaskProto;
import com.google.protobuf.StructProto;
import com.google.protobuf.TimestampProto;
import com.google.protobuf.WrappersProto;
import dev.holdfast.serdes.shared.Limits;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/**
 * Links a schema's .proto files to each other, and to the common ones that registries do not store.
 */
final class ProtoFiles {
  private static final int MAX_PACKAGE_CHARS = 1000;

  private static final List<FileDescriptor> WELL_KNOWN =
      List.of(
          AnyProto.getDescriptor(),
          DescriptorProtos.getDescriptor(),
          DurationProto.getDescriptor(),
          EmptyProto.getDescriptor(),
          FieldMaskProto.getDescriptor(),
          StructProto.getDescriptor(),
          TimestampProto.getDescriptor(),
          WrappersProto.getDescriptor());

  private static final Map<String, String> COMMON =
      Map.of(
          "confluent/type/decimal.proto",
              "package confluent.type; message Decimal { bytes value = 1; uint32 precision = 2; int32 scale = 3; }",
          "google/type/date.proto",
              "package google.type; message Date { int32 year = 1; int32 month = 2; int32 day = 3; }",
          "google/type/decimal.proto", "package google.type; message Decimal { string value = 1; }",
          "google/type/money.proto",
              "package google.type; message Money { string currency_code = 1; int64 units = 2; int32 nanos = 3; }");

  private final Map<String, FileDescriptorProto> given = new HashMap<>();
  private final Map<String, FileDescriptor> linked = new HashMap<>();

  ProtoFiles(List<FileDescriptorProto> files) {
    files.forEach(file -> given.put(file.getName(), file));
    WELL_KNOWN.forEach(file -> linked.put(file.getName(), file));
  }

  /** A type from a file that is missing stays unknown, and a field of it cannot be read. */
  FileDescriptor link(FileDescriptorProto file) throws DescriptorValidationException {
    return link(file, 0);
  }

  private FileDescriptor link(FileDescriptorProto file, int depth)
      throws DescriptorValidationException {
    if (depth > Limits.NESTING) {
      throw new IllegalArgumentException(
          "its imports form a circle, or go past " + Limits.NESTING + " levels");
    }
    // The library keeps a copy of each of the name's prefixes.
    if (file.getPackage().length() > MAX_PACKAGE_CHARS) {
      throw new IllegalArgumentException(
          "its package's name is past the limit of " + MAX_PACKAGE_CHARS + " characters");
    }
    FileDescriptor known = linked.get(file.getName());
    if (known != null) {
      return known;
    }
    List<FileDescriptor> imports = new ArrayList<>();
    for (String name : file.getDependencyList()) {
      if (linked.containsKey(name)) {
        imports.add(linked.get(name));
      } else if (given.containsKey(name)) {
        imports.add(link(given.get(name), depth + 1));
      } else if (COMMON.containsKey(name)) {
        imports.add(
            link(ProtoText.parse(name, "syntax = 'proto3'; " + COMMON.get(name)), depth + 1));
      }
    }
    FileDescriptorProto.Builder strict = file.toBuilder();
    if (!file.hasEdition()) {
      // Lenient decoding would merge different keys into one.
      strict.getOptionsBuilder().setJavaStringCheckUtf8(true);
    }
    FileDescriptor built =
        FileDescriptor.buildFrom(strict.build(), imports.toArray(FileDescriptor[]::new), true);
    linked.put(file.getName(), built);
    return built;
  }
}
