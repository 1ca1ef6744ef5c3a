package dev.holdfast.serdes.shared.input;

import dev.holdfast.serdes.shared.RawRecord;
import dev.holdfast.serdes.shared.Rejection;
import dev.holdfast.serdes.shared.time.ReadTime;
import dev.holdfast.serdes.shared.tree.Marker;
import dev.holdfast.serdes.shared.tree.Trees;
import java.time.ZoneId;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** One event of a record, decoded. */
public final class Piece {
  private final int number;
  private final RawRecord record;
  private final Object tree;
  private final byte @Nullable [] json;
  private final Supplier<Object> whole;
  private final ZoneId zone;

  /**
   * Creates a piece.
   *
   * @param tree the event's wanted parts, ABSENT for a tombstone, or the rejection if the event
   *     cannot be read
   * @param json the event's own bytes, if it has any and they are JSON
   * @param whole decodes all parts of the event, wanted or not
   */
  Piece(
      int number,
      RawRecord record,
      Object tree,
      byte @Nullable [] json,
      Supplier<Object> whole,
      ZoneId zone) {
    this.number = number;
    this.record = record;
    this.tree = tree;
    this.json = json;
    this.whole = whole;
    this.zone = zone;
  }

  /** Its line in a pack or its place in an array, from 1. It is 0 for a whole record. */
  public int number() {
    return number;
  }

  /** The record that it is from. */
  public RawRecord record() {
    return record;
  }

  public boolean isTombstone() {
    return tree == Marker.ABSENT;
  }

  boolean isRead() {
    return !(tree instanceof Rejection);
  }

  byte @Nullable [] ownJson() {
    return json;
  }

  Piece rejected(Rejection cause) {
    return new Piece(number, record, cause, number == 0 ? json : json(), whole, zone);
  }

  /** The event's wanted parts. Throws a {@link Rejection} if the event could not be decoded. */
  Object tree() {
    if (tree instanceof Rejection unreadable) {
      throw unreadable;
    }
    return tree;
  }

  /** All parts of the event, which may mean decoding it again. Throws as {@link #tree} does. */
  public Object whole() {
    return tree() == Marker.ABSENT ? tree : whole.get();
  }

  /** The event alone, as JSON that its stream reads in the same way. */
  public byte[] json() {
    return json != null
        ? json
        : Trees.toJson(whole(), value -> value instanceof ReadTime time ? time.text(zone) : value);
  }
}
