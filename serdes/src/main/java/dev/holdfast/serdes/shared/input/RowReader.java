package dev.holdfast.serdes.shared.input;

import dev.holdfast.serdes.shared.tree.Wanted;

/** Reads one shape of event. It knows where the wanted fields are, but not what they mean. */
interface RowReader {
  /** Marks the parts of an event that this reader needs as wanted. */
  void addTo(Wanted event);

  /**
   * Puts the fields that it finds into the row.
   *
   * @param record the piece, decoded; ABSENT for a tombstone
   * @throws Rejection if it is not of this shape
   */
  void read(Object record, Piece piece, Row row);
}
