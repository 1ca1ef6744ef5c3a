package dev.holdfast.serdes.shared.input;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import dev.holdfast.serdes.Event;
import dev.holdfast.serdes.shared.Routing;
import java.io.DataInput;
import java.io.DataOutput;
import java.io.IOException;
import org.jspecify.annotations.Nullable;

/**
 * What one record does to which key. Its amount, labels and time are left in {@link #values}, for
 * each metric to read.
 *
 * <p>An update of one key goes to another shard in this form:
 *
 * <pre>
 * action, kind of row, expectation (bytes) | of a snapshot (boolean) | key (UTF) |
 *   former key (UTF, empty for none) | {@link SourcePosition}: offset, time (longs), table (int)
 * </pre>
 */
public final class Update {
  /**
   * Whether the row's key should already be in the table before this change. A failed expectation
   * suggests that the key does not identify rows as the primary key does. Serialized by ordinal, so
   * do not reorder.
   */
  public enum Expectation {
    NONE,
    NEW_KEY,
    KNOWN_KEY,
    /**
     * An insert whose record key does not show the primary key. The key should be new, unless the
     * feed is sending the change again.
     */
    INSERTED_ROW,
    /**
     * Like {@link #INSERTED_ROW}, for a snapshot's row. An earlier snapshot or insert may already
     * have added the row.
     */
    SNAPSHOT_ROW,
    /**
     * An update from a feed that does not show changes of key. If the key is unknown, it has
     * probably changed.
     */
    UPDATED_ROW
  }

  private static final Ops.Action[] ACTIONS = Ops.Action.values();
  private static final Row.Kind[] KINDS = Row.Kind.values();
  private static final Expectation[] EXPECTATIONS = Expectation.values();

  final Event.Op op;
  private final Ops.Action action;
  Event.Scope scope;
  String key = "";
  @Nullable String formerKey;
  Expectation expectation = Expectation.NONE;
  @Nullable String doubt;
  @Nullable KeyMismatch mismatch;
  boolean keyIsInValue = true;
  boolean hasOtherRecordKey;

  private final Row row;

  /** Null if it was read on another shard. */
  private final @Nullable Values values;

  private byte @Nullable [] keyBytes;
  private int home = -1;

  Update(Ops.Action action, Row row, @Nullable Values values) {
    this.op = action.op;
    this.action = action;
    this.scope = row.kind == Row.Kind.TRUNCATE ? Event.Scope.ALL : Event.Scope.KEY;
    this.row = row;
    this.values = values;
  }

  public Event.Op op() {
    return op;
  }

  /** Whether it is a reset that applies in every group, whatever its labels. */
  public boolean isErasure() {
    return action == Ops.Action.ERASE;
  }

  public Event.Scope scope() {
    return scope;
  }

  /** The key, the prefix, or nothing for a reset of all. */
  public String key() {
    return key;
  }

  /** The key in UTF-8, for the hashes that route and sample it. */
  public byte[] keyBytes() {
    if (keyBytes == null) {
      keyBytes = key.getBytes(UTF_8);
    }
    return keyBytes;
  }

  /** The shard of its key. The number of shards must be the same in each call. */
  public int home(int shards) {
    if (home < 0) {
      home = Routing.home(keyBytes(), shards);
    }
    return home;
  }

  /**
   * A second key to reset: the row's key before this change, or another spelling of a reset's key.
   * It may belong to another shard.
   */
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

  /** Whether the key came from the record's value. False if it came from the Kafka record's key. */
  public boolean keyIsInValue() {
    return keyIsInValue;
  }

  public boolean isTombstone() {
    return row.kind == Row.Kind.TOMBSTONE;
  }

  /**
   * Whether the database emptied the table. Unlike other resets of all keys, a truncate has a
   * position in the database's log.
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
    return requireNonNull(values);
  }

  /** Whether a feed says that the row is new, as by an insert or a snapshot. */
  public boolean isNewRow() {
    return row.kind == Row.Kind.CREATE;
  }

  public boolean isOfSnapshot() {
    return row.isOfSnapshot;
  }

  @SuppressWarnings("EnumOrdinal")
  public void write(DataOutput out) throws IOException {
    out.writeByte(action.ordinal());
    out.writeByte(row.kind.ordinal());
    out.writeByte(expectation.ordinal());
    out.writeBoolean(row.isOfSnapshot);
    out.writeUTF(key);
    out.writeUTF(requireNonNullElse(formerKey, ""));
    out.writeLong(row.source.offset());
    out.writeLong(row.source.time());
    out.writeInt(row.source.table());
  }

  /** Reads an update that {@link #write} wrote. The result has no {@link #values}. */
  public static Update read(DataInput in) throws IOException {
    Ops.Action action = constant(in, ACTIONS);
    Row row = new Row(0);
    row.kind = constant(in, KINDS);
    Update update = new Update(action, row, null);
    update.expectation = constant(in, EXPECTATIONS);
    row.isOfSnapshot = in.readBoolean();
    update.key = in.readUTF();
    String former = in.readUTF();
    update.formerKey = former.isEmpty() ? null : former;
    row.source = new SourcePosition(in.readLong(), in.readLong(), in.readInt());
    return update;
  }

  private static <E> E constant(DataInput in, E[] constants) throws IOException {
    int position = in.readUnsignedByte();
    if (position >= constants.length) {
      throw new IOException("a kind of " + position + " is unknown");
    }
    return constants[position];
  }
}
