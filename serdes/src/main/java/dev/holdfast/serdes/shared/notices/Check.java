package dev.holdfast.serdes.shared.notices;

import dev.holdfast.serdes.shared.input.Piece;
import dev.holdfast.serdes.shared.input.Update;

/** Looks for one kind of mistake in one partition's events. */
interface Check {
  /** Looks at one event. Returns false once the check needs to see no more events. */
  boolean see(Update update, Piece piece);

  /** Raises a notice about what the input so far has lacked. */
  default void conclude() {}
}
