package dev.holdfast.serdes.shared.input;

import dev.holdfast.serdes.shared.Rejection;

/**
 * One value that a decoder is asked to find in each record.
 *
 * @param slot its place in a {@code Row}
 * @param name which may be a path
 * @param named whether the user named it, as opposed to its being part of a known shape
 */
public record Field(int slot, Role role, String name, boolean named) {
  static final String HEADER = "$header.";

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
    /**
     * A field that tells what kind of record this is, such as {@code __deleted}. It is not event
     * data.
     */
    MARKER
  }

  /**
   * Whether the name has the form {@code $header.NAME}. If the record's value has a field of that
   * very name, the field is read instead of the header.
   */
  public boolean isOfHeader() {
    return name.startsWith(HEADER);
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
