package dev.holdfast.serdes.shared.input;

import dev.holdfast.serdes.Event;
import org.jspecify.annotations.Nullable;

/**
 * What one record does to which key. Its amount, labels and time are left in {@link #values}, for
 * each metric to read. One instance serves record after record.
 */
public final class Update {
  /** What a table must hold before this change, if its key is as good as the primary key. */
  public enum Expectation {
    NONE,
    NEW_KEY,
    KNOWN_KEY
  }

  Event.Op op = Event.Op.INC;
  Event.Scope scope = Event.Scope.KEY;
  String key = "";
  @Nullable String formerKey;
  Expectation expectation = Expectation.NONE;
  @Nullable String doubt;
  @Nullable KeyMismatch mismatch;
  boolean keyIsInValue;
  boolean hasOtherRecordKey;

  private final Row row;
  private final Values values;

  Update(Row row, Values values) {
    this.row = row;
    this.values = values;
  }

  /** Starts the next record's update. */
  Update begin(Event.Op op, Event.Scope scope, String key) {
    this.op = op;
    this.scope = scope;
    this.key = key;
    formerKey = null;
    expectation = Expectation.NONE;
    doubt = null;
    mismatch = null;
    keyIsInValue = true;
    hasOtherRecordKey = false;
    return this;
  }

  public Event.Op op() {
    return op;
  }

  public Event.Scope scope() {
    return scope;
  }

  /** The key, the prefix, or nothing for a reset of all. */
  public String key() {
    return key;
  }

  /** Another name that the key had, under which it is reset. It may belong to another shard. */
  public @Nullable String formerKey() {
    return formerKey;
  }

  public Expectation expectation() {
    return expectation;
  }

  /** Why the estimates may be wrong from this record on, as a sentence. */
  public @Nullable String doubt() {
    return doubt;
  }

  /** For the row of a table: whether a tombstone with this record's key would miss it. */
  public boolean hasOtherRecordKey() {
    return hasOtherRecordKey;
  }

  /** Set for the row of a table whose configured key is not its primary key. */
  public @Nullable KeyMismatch mismatch() {
    return mismatch;
  }

  /** False if it was taken from the record's key. */
  public boolean keyIsInValue() {
    return keyIsInValue;
  }

  public boolean isTombstone() {
    return row.kind == Row.Kind.TOMBSTONE;
  }

  /**
   * Whether the database emptied the table. Any other reset of all keys has no place in its log.
   */
  public boolean isTruncate() {
    return row.kind == Row.Kind.TRUNCATE;
  }

  public SourcePosition source() {
    return row.source;
  }

  public Row row() {
    return row;
  }

  public Values values() {
    return values;
  }
}
