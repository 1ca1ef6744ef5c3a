package dev.holdfast.serdes.shared.notices;

import dev.holdfast.serdes.shared.input.Update;
import org.jspecify.annotations.Nullable;

/** Looks for one kind of mistake in one partition's events. */
interface Check {
  /**
   * Returns false once it needs to see no more.
   *
   * @param value the record's JSON; null for a tombstone or a row of a CSV file
   */
  boolean see(Update update, byte @Nullable [] recordKey, byte @Nullable [] value);

  /** Raises a notice about what the input so far has lacked. */
  default void conclude() {}
}
