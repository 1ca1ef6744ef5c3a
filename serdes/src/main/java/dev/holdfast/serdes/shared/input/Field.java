package dev.holdfast.serdes.shared.input;

import dev.holdfast.serdes.shared.Rejection;
import java.util.List;
import java.util.stream.Stream;

/**
 * One value that a decoder is asked to find in each record.
 *
 * @param slot its place in a {@code Row}
 * @param path the envelope's objects that it lies in, and then its name, which may have dots
 * @param required whether the user named it, so that an event must have it
 */
public record Field(int slot, Role role, List<String> path, boolean required) {
  /** What the value is for. */
  public enum Role {
    KEY,
    DELTA,
    TIME,
    OP,
    PREFIX,
    ALL,
    LABEL,
    /** Read by an envelope, and not part of the event. */
    ENVELOPE
  }

  public String name() {
    return path.get(path.size() - 1);
  }

  /** The same field, inside the named object of an envelope. */
  Field under(String parent, int newSlot) {
    return new Field(
        newSlot, role, Stream.concat(Stream.of(parent), path.stream()).toList(), required);
  }

  Rejection reject(String detail) {
    return new Rejection(
        switch (role) {
          case KEY, PREFIX, ALL -> Rejection.Reason.BAD_KEY;
          case DELTA -> Rejection.Reason.BAD_DELTA;
          case TIME -> Rejection.Reason.BAD_TIME;
          case OP -> Rejection.Reason.BAD_OP;
          case LABEL -> Rejection.Reason.BAD_LABELS;
          case ENVELOPE -> Rejection.Reason.MALFORMED;
        },
        detail);
  }
}
