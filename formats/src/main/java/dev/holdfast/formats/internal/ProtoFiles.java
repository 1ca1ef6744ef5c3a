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
import com.google.type.CalendarPeriodProto;
import com.google.type.ColorProto;
import com.google.type.DateProto;
import com.google.type.DateTimeProto;
import com.google.type.DayOfWeekProto;
import com.google.type.DecimalProto;
import com.google.type.ExprProto;
import com.google.type.FractionProto;
import com.google.type.IntervalProto;
import com.google.type.LatLngProto;
import com.google.type.LocalizedTextProto;
import com.google.type.MoneyProto;
import com.google.type.MonthProto;
import com.google.type.PhoneNumberProto;
import com.google.type.PostalAddressProto;
import com.google.type.QuaternionProto;
import com.google.type.TimeOfDayProto;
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

  /** Confluent's serializers leave these out of a schema's references. */
  private static final List<FileDescriptor> COMMON =
      List.of(
          CalendarPeriodProto.getDescriptor(),
          ColorProto.getDescriptor(),
          DateProto.getDescriptor(),
          DateTimeProto.getDescriptor(),
          DayOfWeekProto.getDescriptor(),
          DecimalProto.getDescriptor(),
          ExprProto.getDescriptor(),
          FractionProto.getDescriptor(),
          IntervalProto.getDescriptor(),
          LatLngProto.getDescriptor(),
          LocalizedTextProto.getDescriptor(),
          MoneyProto.getDescriptor(),
          MonthProto.getDescriptor(),
          PhoneNumberProto.getDescriptor(),
          PostalAddressProto.getDescriptor(),
          QuaternionProto.getDescriptor(),
          TimeOfDayProto.getDescriptor());

  private static final String DECIMAL = "confluent/type/decimal.proto";
  private static final String DECIMAL_TEXT =
      "syntax = 'proto3'; package confluent.type; message Decimal { bytes value = 1; uint32 precision = 2; int32 scale = 3; }";

  private final Map<String, FileDescriptorProto> given = new HashMap<>();
  private final Map<String, FileDescriptor> linked = new HashMap<>();

  ProtoFiles(List<FileDescriptorProto> files) {
    files.forEach(file -> given.put(file.getName(), file));
    WELL_KNOWN.forEach(file -> linked.put(file.getName(), file));
    COMMON.stream()
        .filter(file -> !given.containsKey(file.getName()))
        .forEach(file -> linked.put(file.getName(), file));
  }

  /** A type from a missing import stays unknown, and a field of that type cannot be read. */
  FileDescriptor link(FileDescriptorProto file) throws DescriptorValidationException {
    return link(file, 0);
  }

  private FileDescriptor link(FileDescriptorProto file, int depth)
      throws DescriptorValidationException {
    if (depth > Limits.NESTING) {
      throw new IllegalArgumentException(
          "its imports form a circle, or go past " + Limits.NESTING + " levels");
    }
    // Google's library stores every prefix of the package's name, so memory grows with the square
    // of its length.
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
      } else if (name.equals(DECIMAL)) {
        imports.add(link(ProtoText.parse(name, DECIMAL_TEXT), depth + 1));
      }
    }
    FileDescriptor built =
        FileDescriptor.buildFrom(file, imports.toArray(FileDescriptor[]::new), true);
    linked.put(file.getName(), built);
    return built;
  }
}
