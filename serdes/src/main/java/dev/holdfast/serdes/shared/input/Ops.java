package dev.holdfast.serdes.shared.input;

import static java.util.stream.Collectors.joining;

import dev.holdfast.serdes.Event;
import dev.holdfast.serdes.shared.Names;
import dev.holdfast.serdes.shared.Rejection;
import dev.holdfast.serdes.shared.Text;
import java.util.Collections;
import java.util.HashMap;
import java.util.Map;
import java.util.Set;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** The names of the ops, in events and in the configuration. */
public final class Ops {

  public static final Map<String, Event.Op> BY_NAME = byName();

  private Ops() {}

  /** A hash map finds a name without the division that {@code Map.of} needs. */
  private static Map<String, Event.Op> byName() {
    return Collections.unmodifiableMap(
        new HashMap<>(
            Map.of(
                "inc",
                Event.Op.INC,
                "delete",
                Event.Op.RESET,
                "reset",
                Event.Op.RESET,
                "set",
                Event.Op.SET,
                "insert",
                Event.Op.SET,
                "dec",
                Event.Op.DEC)));
  }

  /**
   * Looks the name up in the user's own map or, if that is empty, in {@link #BY_NAME}. Null if it
   * is skipped.
   */
  static Event.@Nullable Op parse(String name, Map<String, Event.Op> mapped, Set<String> skipped) {
    if (!skipped.isEmpty() && skipped.contains(name)) {
      return null;
    }
    Map<String, Event.Op> known = mapped.isEmpty() ? BY_NAME : mapped;
    Event.Op op = Names.find(known, name);
    if (op == null && skipped.stream().noneMatch(other -> Names.match(other, name))) {
      throw new Rejection(
          Rejection.Reason.BAD_OP,
          "unknown op "
              + Text.quote(name)
              + (mapped.isEmpty() ? "; use one of " : "; input.op.map has ")
              + Stream.concat(known.keySet().stream(), skipped.stream())
                  .sorted()
                  .collect(joining(", ")));
    }
    return op;
  }

  static Event event(Event.Op op, String key, double delta) {
    return switch (op) {
      case INC -> Event.inc(key, delta);
      case SET -> Event.set(key, delta);
      case DEC -> Event.dec(key, delta);
      case RESET -> Event.reset(key);
    };
  }
}
