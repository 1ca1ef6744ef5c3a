package dev.holdfast.serdes.shared.input;

import dev.holdfast.serdes.InputMapping;
import dev.holdfast.serdes.shared.Notice;
import dev.holdfast.serdes.shared.Rejection;
import dev.holdfast.serdes.shared.Rejection.Reason;
import dev.holdfast.serdes.shared.Text;
import dev.holdfast.serdes.shared.feeds.Feed;
import dev.holdfast.serdes.shared.feeds.RowChange;
import dev.holdfast.serdes.shared.feeds.RowChange.Op;
import dev.holdfast.serdes.shared.tree.ConnectEnvelope;
import dev.holdfast.serdes.shared.tree.Marker;
import dev.holdfast.serdes.shared.tree.Struct;
import dev.holdfast.serdes.shared.tree.Wanted;
import java.time.Instant;
import org.jspecify.annotations.Nullable;

/** Reads a change to a table from its feed's envelope. Fields name the row's columns. */
final class FeedReader implements RowReader {
  private static final String UNTRACKED =
      "A source table was renamed or changed by DDL, so the rows that are counted may no longer be the table's.";

  private final Fields fields;
  private final InputMapping mapping;
  private final Feed feed;
  private final KeyDecoder recordKeys;
  private final SourceTables tables;
  private final Columns inRow;
  private final Columns keyInOldRow;
  private final Columns formerKey;

  FeedReader(Fields fields, Feed feed) {
    this.fields = fields;
    this.feed = feed;
    mapping = fields.mapping();
    recordKeys = new KeyDecoder(mapping);
    tables = fields.tables;
    inRow = new Columns(fields, fields.columns(), "after");
    keyInOldRow = new Columns(fields, fields.keys(), null);
    formerKey = new Columns(fields, fields.formerKeys, null);
  }

  @Override
  public void addTo(Wanted event) {
    feed.addTo(event, inRow::addTo, formerKey::addTo);
  }

  @Override
  public void read(Object record, Piece piece, Row row) {
    // MongoDB's connector gives Connect each event as a string.
    Object event = fields.json.open(ConnectEnvelope.open(record));
    try {
      if (event instanceof Marker) {
        readTombstone(piece, row);
      } else if (event instanceof Struct envelope) {
        read(
            feed.read(envelope, () -> recordKeys.contentOf(piece.record())),
            ConnectEnvelope.schemaOf(record),
            row);
      } else {
        throw Framing.notAnObject();
      }
    } catch (Rejection rejection) {
      // A record that has no op is unlikely to have been a change to a row.
      throw rejection.doubt() == null && event instanceof Struct && !rejection.is(Reason.BAD_OP)
          ? UnreadChange.of(mapping, rejection)
          : rejection;
    }
  }

  private void readTombstone(Piece piece, Row row) {
    // A tombstone names no table, so it is skipped when the stream reads only one source table. The
    // delete before the tombstone has already removed the row.
    row.kind = mapping.sourceTable().isPresent() ? Row.Kind.SKIPPED : Row.Kind.TOMBSTONE;
    if (!mapping.isDebezium()) {
      row.primaryKey = feed.primaryKeyIn(recordKeys.contentOf(piece.record()));
    }
  }

  private void read(RowChange change, @Nullable Struct schema, Row row) {
    Op op = change.op;
    if (op == null && (change.table.table().isEmpty() || tables.takes(change))) {
      throw unknownOp(change);
    }
    if (op == null || op == Op.CONTROL || !tables.takes(change)) {
      row.kind = Row.Kind.SKIPPED;
      return;
    }
    row.kind =
        switch (op) {
          case INSERT, SNAPSHOT -> Row.Kind.CREATE;
          case UPDATE -> Row.Kind.UPDATE;
          case DELETE -> Row.Kind.DELETE;
          case TRUNCATE -> Row.Kind.TRUNCATE;
          case UNTRACKED, CONTROL ->
              throw new Rejection(
                      Reason.BAD_OP, "the change does not say which rows it moves or removes")
                  .withDoubt(UNTRACKED);
        };
    readPosition(change, row);
    if (op != Op.TRUNCATE) {
      readColumns(change, schema, row);
      readKey(change, row);
    }
  }

  private Rejection unknownOp(RowChange change) {
    Rejection rejection =
        new Rejection(
            Reason.BAD_OP,
            change.opName.isEmpty()
                ? "an event of %s needs an op; if a transform has flattened it, use format: json with table: true"
                    .formatted(feed.title())
                : "%s has no op %s".formatted(feed.title(), Text.quote(change.opName)));
    boolean hasRow = change.row instanceof Struct || change.before instanceof Struct;
    return hasRow ? UnreadChange.of(mapping, rejection) : rejection;
  }

  private void readPosition(RowChange change, Row row) {
    Instant atSource = change.time == null ? null : change.time.in(mapping.zone());
    row.isOfSnapshot = change.op == Op.SNAPSHOT;
    // A snapshot's rows carry the log offset at which streaming will resume. Subtracting 1 orders
    // them before the change at that offset.
    row.source =
        new SourcePosition(
            row.isOfSnapshot && change.offset > 1 ? change.offset - 1 : change.offset,
            atSource == null ? 0 : Math.max(0, atSource.toEpochMilli()),
            change.table.hash());
    row.changeTime =
        atSource != null || change.sentAt == 0 ? atSource : Instant.ofEpochMilli(change.sentAt);
  }

  private void readColumns(RowChange change, @Nullable Struct schema, Row row) {
    if (change.op != Op.DELETE) {
      if (!(change.row instanceof Struct)) {
        throw new Rejection(Reason.MALFORMED, "the event of " + feed.title() + " has no new row");
      }
      inRow.fill(change.row, schema, row);
      row.omitsNulls = change.omitsNulls;
    }
    if (change.before instanceof Struct) {
      formerKey.fill(change.before, null, row);
      // GoldenGate omits unchanged columns from the new row, so the key may be only in the old row.
      if (change.op == Op.UPDATE && !change.isKeyedByRecord) {
        keyInOldRow.fill(change.before, null, row);
      }
    }
  }

  private void readKey(RowChange change, Row row) {
    boolean isNamed = !mapping.keys().isEmpty();
    // Only Debezium's record key has fields, which show whether a named key is the primary one.
    row.ignoresRecordKey = !change.isKeyedByRecord || (isNamed && !mapping.isDebezium());
    row.primaryKey = change.primaryKey;
    row.formerPrimaryKey = change.formerPrimaryKey;
    row.mayHideKeyChange =
        change.mayHideKeyChange && !(isNamed && fields.formerKeys.stream().allMatch(row::has));
    if (row.mayHideKeyChange) {
      fields.notices.raise(
          Notice.Kind.NO_BEFORE_IMAGE,
          "",
          () ->
              "the updates do not show their row's old key, so a row whose primary key changes would stay counted under both. If keys can change, enable BeforeImageSettings on the task, and set input.key");
    }
    if (row.ignoresRecordKey && change.primaryKey == null && !isNamed) {
      throw new Rejection(
          Reason.BAD_KEY,
          "the change does not tell its row's primary key; name its columns with input.key");
    }
  }
}
