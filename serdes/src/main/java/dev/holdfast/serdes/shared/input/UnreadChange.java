package dev.holdfast.serdes.shared.input;

import dev.holdfast.serdes.InputMapping;
import dev.holdfast.serdes.shared.Rejection;

/**
 * Marks the rejection of a whole change to a table, which may leave the row counted with its old
 * values.
 */
public final class UnreadChange {
  /** The reason that is published with the table's estimates after such a rejection. */
  static final String DOUBT =
      "A change to a row was rejected, so the row may still be counted as it was before.";

  private UnreadChange() {}

  /** The rejection, with that doubt if the stream is a table. */
  public static Rejection of(InputMapping mapping, Rejection rejection) {
    return mapping.isTable() ? rejection.withDoubt(DOUBT) : rejection;
  }
}
