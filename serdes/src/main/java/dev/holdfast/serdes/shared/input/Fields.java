package dev.holdfast.serdes.shared.input;

import dev.holdfast.serdes.InputMapping;
import dev.holdfast.serdes.shared.input.Field.Role;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** The fields that an {@link InputMapping} wants from each record. A null one is not mapped. */
public final class Fields {
  final Field key;
  final @Nullable Field delta;
  final @Nullable Field time;
  final @Nullable Field op;
  final @Nullable Field prefix;
  final @Nullable Field all;
  final List<Field> labels;

  private final List<Field> list = new ArrayList<>();

  public Fields(InputMapping mapping) {
    if (mapping.isNative()) {
      key = add(Role.KEY, "key", false);
      delta = add(Role.DELTA, "delta", false);
      time = add(Role.TIME, "time", false);
      op = add(Role.OP, "op", false);
      prefix = add(Role.PREFIX, "prefix", false);
      all = add(Role.ALL, "all", false);
    } else {
      key = add(Role.KEY, mapping.key().orElse("key"), true);
      delta = mapping.delta().map(name -> add(Role.DELTA, name, true)).orElse(null);
      time = mapping.time().map(name -> add(Role.TIME, name, true)).orElse(null);
      op = mapping.opField().map(name -> add(Role.OP, name, true)).orElse(null);
      prefix = null;
      all = null;
    }
    labels = mapping.labels().stream().map(name -> add(Role.LABEL, name, false)).toList();
  }

  private Field add(Role role, String name, boolean required) {
    Field field = new Field(list.size(), role, List.of(name), required);
    list.add(field);
    return field;
  }

  public Field key() {
    return key;
  }

  /** In the order of their slots. */
  public List<Field> list() {
    return Collections.unmodifiableList(list);
  }
}
