package dev.holdfast.formats.internal;

import static java.util.Objects.requireNonNullElse;

import com.google.protobuf.DescriptorProtos.DescriptorProto;
import com.google.protobuf.DescriptorProtos.EnumDescriptorProto;
import com.google.protobuf.DescriptorProtos.FieldDescriptorProto;
import com.google.protobuf.DescriptorProtos.FileDescriptorProto;
import com.squareup.wire.Syntax;
import com.squareup.wire.schema.Field;
import com.squareup.wire.schema.Location;
import com.squareup.wire.schema.internal.parser.EnumElement;
import com.squareup.wire.schema.internal.parser.FieldElement;
import com.squareup.wire.schema.internal.parser.MessageElement;
import com.squareup.wire.schema.internal.parser.OneOfElement;
import com.squareup.wire.schema.internal.parser.OptionElement;
import com.squareup.wire.schema.internal.parser.ProtoFileElement;
import com.squareup.wire.schema.internal.parser.ProtoParser;
import com.squareup.wire.schema.internal.parser.TypeElement;
import java.util.List;
import java.util.Locale;
import java.util.function.Consumer;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.IntStream;

/** Turns the text of a .proto file into its descriptor, as far as reading records needs. */
final class ProtoText {
  private static final Pattern MAP = Pattern.compile("map<\\s*(\\w+)\\s*,\\s*([\\w.]+)\\s*>");
  private static final Pattern SCALAR =
      Pattern.compile("double|float|bool|string|bytes|([us]?int|s?fixed)(32|64)");

  private final boolean isProto3;

  private ProtoText(boolean isProto3) {
    this.isProto3 = isProto3;
  }

  static FileDescriptorProto parse(String name, String text) {
    ProtoFileElement parsed =
        ProtoParser.Companion.parse(Location.get(name), SchemaLimits.checked(text));
    ProtoText converter = new ProtoText(parsed.getSyntax() == Syntax.PROTO_3);
    FileDescriptorProto.Builder file =
        FileDescriptorProto.newBuilder()
            .setName(name)
            .setPackage(requireNonNullElse(parsed.getPackageName(), ""))
            .setSyntax(converter.isProto3 ? "proto3" : "proto2")
            .addAllDependency(parsed.getPublicImports())
            .addAllDependency(parsed.getImports())
            .addAllDependency(parsed.getWeakImports());
    IntStream.range(0, parsed.getPublicImports().size()).forEach(file::addPublicDependency);
    converter.addTypes(parsed.getTypes(), file::addMessageType, file::addEnumType);
    return file.build();
  }

  private void addTypes(
      List<TypeElement> types,
      Consumer<DescriptorProto> messages,
      Consumer<EnumDescriptorProto> enums) {
    for (TypeElement type : types) {
      if (type instanceof MessageElement message) {
        messages.accept(messageOf(message));
      } else if (type instanceof EnumElement constants) {
        EnumDescriptorProto.Builder built =
            EnumDescriptorProto.newBuilder().setName(constants.getName());
        constants
            .getConstants()
            .forEach(
                constant ->
                    built
                        .addValueBuilder()
                        .setName(constant.getName())
                        .setNumber(constant.getTag()));
        enums.accept(built.build());
      }
    }
  }

  private DescriptorProto messageOf(MessageElement element) {
    DescriptorProto.Builder message = DescriptorProto.newBuilder().setName(element.getName());
    // Confluent's registry writes a map field as a nested entry message, with the option map_entry.
    for (OptionElement option : element.getOptions()) {
      if (option.getName().equals("map_entry")) {
        message.getOptionsBuilder().setMapEntry("true".equals(option.getValue()));
      }
    }
    // Add the declared types before any that are generated for maps, since a record's message
    // indexes count the declared ones.
    addTypes(element.getNestedTypes(), message::addNestedType, message::addEnumType);
    for (OneOfElement oneOf : element.getOneOfs()) {
      int index = message.getOneofDeclCount();
      message.addOneofDeclBuilder().setName(oneOf.getName());
      oneOf
          .getFields()
          .forEach(field -> message.addField(fieldOf(field, message).setOneofIndex(index)));
    }
    for (FieldElement field : element.getFields()) {
      FieldDescriptorProto.Builder built = fieldOf(field, message);
      if (isProto3 && field.getLabel() == Field.Label.OPTIONAL) {
        built.setProto3Optional(true).setOneofIndex(message.getOneofDeclCount());
        message.addOneofDeclBuilder().setName("_" + field.getName());
      }
      message.addField(built);
    }
    return message.build();
  }

  private static FieldDescriptorProto.Builder fieldOf(
      FieldElement element, DescriptorProto.Builder parent) {
    Matcher map = MAP.matcher(element.getType());
    if (map.matches()) {
      String entry = "Entry" + element.getTag() + "_";
      parent
          .addNestedTypeBuilder()
          .setName(entry)
          .addField(field("key", 1, map.group(1)))
          .addField(field("value", 2, map.group(2)))
          .getOptionsBuilder()
          .setMapEntry(true);
      return field(element.getName(), element.getTag(), entry)
          .setLabel(FieldDescriptorProto.Label.LABEL_REPEATED);
    }
    FieldDescriptorProto.Builder field =
        field(element.getName(), element.getTag(), element.getType());
    if (element.getDefaultValue() != null) {
      field.setDefaultValue(element.getDefaultValue());
    }
    return element.getLabel() == Field.Label.REPEATED
        ? field.setLabel(FieldDescriptorProto.Label.LABEL_REPEATED)
        : field;
  }

  /** Google's library finds out whether a named type is a message or an enum. */
  private static FieldDescriptorProto.Builder field(String name, int number, String type) {
    FieldDescriptorProto.Builder field =
        FieldDescriptorProto.newBuilder()
            .setName(name)
            .setNumber(number)
            .setLabel(FieldDescriptorProto.Label.LABEL_OPTIONAL);
    return SCALAR.matcher(type).matches()
        ? field.setType(FieldDescriptorProto.Type.valueOf("TYPE_" + type.toUpperCase(Locale.ROOT)))
        : field.setTypeName(type);
  }
}
