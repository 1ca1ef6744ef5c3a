package dev.holdfast.serdes.shared.input;

import dev.holdfast.serdes.Event;
import dev.holdfast.serdes.shared.Names;
import dev.holdfast.serdes.shared.Rejection;
import dev.holdfast.serdes.shared.Text;
import java.util.Collections;
import java.util.Map;
import java.util.TreeMap;
import java.util.TreeSet;

/** The names of the ops, in events and in the configuration. */
public final class Ops {
  public static final Map<String, Event.Op> BY_NAME =
      Collections.unmodifiableMap(
          new TreeMap<>(
              Map.of(
                  "inc", Event.Op.INC,
                  "set", Event.Op.SET,
                  "insert", Event.Op.SET,
                  "reset", Event.Op.RESET,
                  "delete", Event.Op.RESET,
                  "dec", Event.Op.DEC)));

  private Ops() {}

  /** Looks the name up in the user's own map or, if that is empty, in {@link #BY_NAME}. */
  static Event.Op parse(String name, Map<String, Event.Op> mapped) {
    Map<String, Event.Op> known = mapped.isEmpty() ? BY_NAME : mapped;
    Event.Op op = Names.find(known, name);
    if (op == null) {
      throw new Rejection(
          Rejection.Reason.BAD_OP,
          "unknown op "
              + Text.quote(name)
              + (mapped.isEmpty() ? "; use one of " : "; input.op.map has ")
              + String.join(", ", new TreeSet<>(known.keySet())));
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
