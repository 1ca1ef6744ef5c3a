package dev.holdfast.serdes.shared.input;

import dev.holdfast.serdes.shared.Rejection;
import java.util.List;
import java.util.stream.Stream;

/**
 * One value that a decoder is asked to find in each record.
 *
 * @param slot its place in a {@code Row}
 * @param path the envelope's objects that it lies in, and then its name, which may be a path too
 * @param named whether the user named it, as opposed to its being part of a known shape
 */
public record Field(int slot, Role role, List<String> path, boolean named) {
  /** What the value is for. */
  public enum Role {
    KEY,
    /** An amount, or a field that a filter compares with numbers. */
    NUMBER,
    TIME,
    OP,
    PREFIX,
    ALL,
    LABEL,
    /** A field that a filter compares with anything but numbers or times. */
    FILTER,
    /** It tells what kind of record this is, and is not part of the event. */
    MARKER
  }

  public String name() {
    return path.get(path.size() - 1);
  }

  /** The same field, inside the named object of an envelope. */
  Field under(String parent) {
    return new Field(slot, role, Stream.concat(Stream.of(parent), path.stream()).toList(), named);
  }

  Rejection reject(String detail) {
    return new Rejection(
        switch (role) {
          case KEY, PREFIX, ALL -> Rejection.Reason.BAD_KEY;
          case NUMBER -> Rejection.Reason.BAD_DELTA;
          case TIME -> Rejection.Reason.BAD_TIME;
          case OP -> Rejection.Reason.BAD_OP;
          case LABEL, FILTER -> Rejection.Reason.BAD_LABELS;
          case MARKER -> Rejection.Reason.MALFORMED;
        },
        detail);
  }
}
