package dev.holdfast.serdes.shared.input;

/**
 * Where a change stands in its database's log, which orders the changes to a table across
 * partitions. Either part is 0 if unknown.
 *
 * @param offset rises along the log
 * @param time the database's time of the change, in epoch milliseconds
 */
public record SourcePosition(long offset, long time) {
  public static final SourcePosition UNKNOWN = new SourcePosition(0, 0);

  /** A snapshot's rows carry the offset at which the log goes on, so they come just before it. */
  static SourcePosition of(String op, long offset, long time) {
    return new SourcePosition(op.equalsIgnoreCase("r") && offset > 1 ? offset - 1 : offset, time);
  }

  /** The number, or 0 for any other text. */
  static long number(String text) {
    try {
      return Math.max(0, text.isEmpty() ? 0 : Long.parseLong(text));
    } catch (NumberFormatException e) {
      return 0;
    }
  }
}
