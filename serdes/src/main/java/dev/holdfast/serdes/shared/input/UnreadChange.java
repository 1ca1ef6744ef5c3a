package dev.holdfast.serdes.shared.input;

import dev.holdfast.serdes.InputMapping;
import dev.holdfast.serdes.shared.Rejection;

/** A change to a table that is rejected whole may leave a stale row. */
public final class UnreadChange {
  /** The reason of the table's estimates from then on. */
  static final String DOUBT =
      "A change to a row was rejected, so the row may still be counted as it was before.";

  private UnreadChange() {}

  /** The rejection, with that doubt if the stream is a table. */
  public static Rejection of(InputMapping mapping, Rejection rejection) {
    return mapping.isTable() ? rejection.withDoubt(DOUBT) : rejection;
  }
}
