package dev.holdfast.serdes.shared.input;

import static java.util.stream.Collectors.joining;

import dev.holdfast.serdes.Event;
import dev.holdfast.serdes.InputMapping;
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
  /**
   * What an op's name stands for. {@link Event.Op} has no constant for an erasure, since a new one
   * would break users' exhaustive switches. Serialized by ordinal, so do not reorder.
   */
  public enum Action {
    INC(Event.Op.INC),
    SET(Event.Op.SET),
    DEC(Event.Op.DEC),
    RESET(Event.Op.RESET),
    ERASE(Event.Op.RESET);

    public final Event.Op op;

    Action(Event.Op op) {
      this.op = op;
    }

    static Action of(Event.Op op) {
      return switch (op) {
        case INC -> INC;
        case SET -> SET;
        case DEC -> DEC;
        case RESET -> RESET;
      };
    }
  }

  /**
   * Holdfast's own op names. This is a {@code HashMap} for speed: a lookup in {@code Map.of} costs
   * a division.
   */
  public static final Map<String, Action> BY_NAME =
      Collections.unmodifiableMap(
          new HashMap<>(
              Map.of(
                  "inc", Action.INC,
                  "set", Action.SET,
                  "insert", Action.SET,
                  "dec", Action.DEC,
                  "reset", Action.RESET,
                  "delete", Action.RESET,
                  "erase", Action.ERASE)));

  private final Map<String, Action> known = new HashMap<>();
  private final Set<String> skipped;
  private final boolean isMapped;

  /** Accepts the op names in the map or, if the map is empty, Holdfast's own names. */
  Ops(Map<String, Event.Op> map, InputMapping mapping) {
    isMapped = !map.isEmpty();
    skipped = mapping.skippedOps();
    if (!isMapped) {
      known.putAll(BY_NAME);
    }
    map.forEach((name, op) -> known.put(name, Action.of(op)));
    mapping.erasingOps().forEach(name -> known.put(name, Action.ERASE));
  }

  /** Null if the name is skipped. */
  @Nullable Action parse(String name) {
    if (!skipped.isEmpty() && skipped.contains(name)) {
      return null;
    }
    Action action = Names.find(known, name);
    if (action == null && skipped.stream().noneMatch(other -> Names.match(other, name))) {
      throw new Rejection(
          Rejection.Reason.BAD_OP,
          "unknown op "
              + Text.quote(name)
              + (isMapped ? "; input.op.map has " : "; use one of ")
              + Stream.concat(known.keySet().stream(), skipped.stream())
                  .sorted()
                  .collect(joining(", ")));
    }
    return action;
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
