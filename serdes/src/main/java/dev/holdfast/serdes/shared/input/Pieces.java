package dev.holdfast.serdes.shared.input;

import dev.holdfast.serdes.InputMapping;
import dev.holdfast.serdes.shared.Limits;
import dev.holdfast.serdes.shared.Packs;
import dev.holdfast.serdes.shared.RawRecord;
import dev.holdfast.serdes.shared.Rejection;
import dev.holdfast.serdes.shared.tree.ConnectEnvelope;
import dev.holdfast.serdes.shared.tree.FieldPath;
import dev.holdfast.serdes.shared.tree.JsonReader;
import dev.holdfast.serdes.shared.tree.Marker;
import dev.holdfast.serdes.shared.tree.Struct;
import dev.holdfast.serdes.shared.tree.Trees;
import dev.holdfast.serdes.shared.tree.Wanted;
import java.util.List;
import java.util.function.Consumer;
import java.util.function.IntFunction;
import org.jspecify.annotations.Nullable;

/**
 * Splits a record into its events, and decodes them. A record is one event, a pack with an event on
 * each line, an array of events, or a feed's batch of rows. A {@link Rejection} is not thrown here,
 * but stored in the piece. Not thread-safe.
 */
public final class Pieces {
  /**
   * Each event that is split from a record gets a copy of the record's key and shared fields. This
   * limits the total size of those copies for one record.
   */
  private static final int EXPANDED_BYTES = 64 * Limits.RECORD_BYTES;

  private final InputMapping mapping;
  private final Decoding decoding;
  private final Wanted wanted;
  private final Wanted everything = Wanted.everything();
  private final JsonReader json = new JsonReader();
  private final @Nullable FieldPath each;
  private final List<String> batch;
  private final int maxJsonBytes;

  /** Creates a splitter that decodes the parts of each record that these fields need. */
  public Pieces(Fields fields) {
    mapping = fields.mapping();
    decoding = new Decoding(mapping);
    each = mapping.each().map(path -> new FieldPath(path, json)).orElse(null);
    batch = fields.feed == null ? List.of() : fields.feed.batch();
    maxJsonBytes = mapping.decoder().isPresent() ? Limits.DECODED_BYTES : Limits.RECORD_BYTES;
    // With an array or a batch, everything is decoded: each element may have to be written out as
    // JSON, together with the record's other fields.
    wanted = each == null && batch.isEmpty() ? fields.wanted : everything;
  }

  /** For a record of the stream's topic. */
  public void split(RawRecord record, Consumer<Piece> receiver) {
    split(decode(record), receiver);
  }

  /** For a record that is JSON, whatever decoder the stream has. */
  public void splitJson(byte[] value, Consumer<Piece> receiver) {
    split(parse(0, new RawRecord(null, value), value), receiver);
  }

  /** For a record that the caller has decoded whole. */
  public void splitDecoded(Object tree, Consumer<Piece> receiver) {
    split(ofDecoded(tree), receiver);
  }

  /** For one event that the caller has decoded whole. */
  public Piece ofDecoded(Object tree) {
    return of(0, RawRecord.NONE, tree);
  }

  /**
   * Decodes an event that was split off earlier. Number 0 means a whole record in the stream's own
   * encoding. With any other number, the value is JSON.
   */
  public Piece reread(int number, RawRecord record) {
    byte[] value = record.value();
    return number == 0 || value == null ? decode(record) : parse(number, record, value);
  }

  private Piece decode(RawRecord record) {
    try {
      checkSize(record.key(), record.value(), Limits.RECORD_BYTES);
      Object value = record.value() == null ? Marker.ABSENT : decoding.value(record, wanted);
      return value instanceof byte[] bytes
          ? parse(0, record, bytes)
          : new Piece(
              0, record, value, null, () -> decoding.value(record, everything), mapping.zone());
    } catch (Rejection rejection) {
      return of(0, record, rejection);
    }
  }

  private void checkSize(byte @Nullable [] key, byte @Nullable [] value, int limit) {
    try {
      Limits.checkRecord(key, value, limit);
    } catch (Rejection tooLarge) {
      throw UnreadChange.of(mapping, tooLarge);
    }
  }

  private Piece parse(int number, RawRecord record, byte[] bytes) {
    int from = Framing.lengthOfPrefix(bytes);
    Object tree;
    try {
      checkSize(record.key(), bytes, maxJsonBytes);
      if (bytes.length == 0) {
        throw Framing.notAnObject();
      }
      tree = json.read(bytes, from, wanted);
    } catch (Rejection rejection) {
      tree = explain(rejection, record, bytes, from);
    }
    return new Piece(
        number, record, tree, bytes, () -> json.read(bytes, from, everything), mapping.zone());
  }

  private Rejection explain(Rejection rejection, RawRecord record, byte[] bytes, int from) {
    if (rejection.doubt() != null) {
      return rejection;
    }
    Rejection cause =
        Framing.explain(record.withValue(bytes), mapping.decoder().isPresent(), rejection);
    // Only bytes that start like a JSON object are likely to have been a change to a row, so only
    // they put a table in doubt.
    return from < bytes.length && bytes[from] == '{' ? UnreadChange.of(mapping, cause) : cause;
  }

  private Piece of(int number, RawRecord record, Object tree) {
    return new Piece(number, record, tree, null, () -> tree, mapping.zone());
  }

  /**
   * Handles bytes that did not parse as one JSON value. They may be a pack of lines, or a feed's
   * transaction.
   */
  private void splitLines(Piece whole, Consumer<Piece> receiver) {
    byte[] bytes = whole.ownJson();
    RawRecord record = whole.record();
    if (bytes != null && Packs.isPack(bytes)) {
      if (fits(whole, 0, Packs.countLines(bytes), receiver)) {
        Packs.split(bytes, (line, value) -> splitEvent(parse(line, record, value), receiver));
      }
    } else if (bytes != null && mapping.feed().isPresent() && bytes.length <= maxJsonBytes) {
      splitTransaction(whole, bytes, receiver);
    } else {
      receiver.accept(whole);
    }
  }

  /** GoldenGate can put a transaction's changes into one record, with nothing between them. */
  private void splitTransaction(Piece whole, byte[] bytes, Consumer<Piece> receiver) {
    List<Object> changes;
    try {
      changes = json.readAll(bytes, everything);
    } catch (Rejection notSo) {
      receiver.accept(whole);
      return;
    }
    splitArray(whole, changes, receiver);
  }

  private void split(Piece whole, Consumer<Piece> receiver) {
    if (!whole.isRead()) {
      splitLines(whole, receiver);
    } else if (!(whole.tree() instanceof Struct) && whole.tree() instanceof List<?> elements) {
      splitArray(whole, elements, receiver);
    } else {
      splitEvent(whole, receiver);
    }
  }

  private void splitArray(Piece whole, List<?> elements, Consumer<Piece> receiver) {
    if (fits(whole, 0, elements.size(), receiver)) {
      for (int i = 0; i < elements.size(); i++) {
        splitEvent(of(i + 1, whole.record(), elements.get(i)), receiver);
      }
    }
  }

  private void splitEvent(Piece piece, Consumer<Piece> receiver) {
    if ((each == null && batch.isEmpty()) || !piece.isRead()) {
      receiver.accept(piece);
    } else if (each != null) {
      splitEach(each, piece, receiver);
    } else if (json.open(ConnectEnvelope.open(piece.tree())) instanceof Struct record
        && record.get(batch.get(0)) instanceof List<?> rows
        && rows.size() > 1) {
      splitInto(piece, rows.size(), row -> withOneRow(record, row), receiver);
    } else {
      receiver.accept(piece);
    }
  }

  private void splitEach(FieldPath path, Piece piece, Consumer<Piece> receiver) {
    Object tree = piece.tree();
    Object payload = tree instanceof Struct record ? record.exactly("payload") : Marker.ABSENT;
    boolean isInPayload = !(json.open(path.find(tree)) instanceof List);
    Object parent = isInPayload ? payload : tree;
    if (!(json.open(path.find(parent)) instanceof List<?> elements)) {
      receiver.accept(piece);
    } else if (mapping.isNative()) {
      // An event in the native shape takes nothing from the record around it.
      splitInto(piece, elements.size(), i -> i < 0 ? Marker.NULL : elements.get(i), receiver);
    } else {
      // Any strings on the way are parsed once, and not for each element.
      Object opened = path.replace(parent, List.of());
      IntFunction<Object> withOne =
          i -> {
            Object changed = path.replace(opened, i < 0 ? List.of() : List.of(elements.get(i)));
            return isInPayload
                ? ((Struct) tree).map((name, value) -> name.equals("payload") ? changed : value)
                : changed;
          };
      splitInto(piece, elements.size(), withOne, receiver);
    }
  }

  private Struct withOneRow(Struct record, int row) {
    return record.map(
        (name, value) ->
            batch.contains(name) && value instanceof List<?> rows
                ? (row < 0 || row >= rows.size() ? List.of() : List.of(rows.get(row)))
                : value);
  }

  /**
   * Passes on one piece for each index below the count. The function builds the event at an index.
   * For -1 it builds only the part that all the events share, so that its size can be checked.
   */
  private void splitInto(
      Piece piece, int count, IntFunction<Object> events, Consumer<Piece> receiver) {
    long sharedBytes;
    try {
      sharedBytes = count < 2 ? 0 : Trees.toJson(events.apply(-1)).length;
    } catch (Rejection tooLarge) {
      sharedBytes = EXPANDED_BYTES;
    }
    if (fits(piece, sharedBytes, count, receiver)) {
      for (int i = 0; i < count; i++) {
        int number = piece.number() == 0 ? i + 1 : piece.number();
        receiver.accept(of(number, piece.record(), events.apply(i)));
      }
    }
  }

  /**
   * Whether the copies of the shared bytes stay within {@link #EXPANDED_BYTES}. If not, the
   * receiver gets the piece as rejected.
   */
  private boolean fits(Piece piece, long sharedBytes, int copies, Consumer<Piece> receiver) {
    if ((piece.record().bytesBesideValue() + sharedBytes) * copies <= EXPANDED_BYTES) {
      return true;
    }
    receiver.accept(
        piece.rejected(
            UnreadChange.of(
                mapping,
                Limits.exceeded(
                    "the record, with its key and other fields copied to each element,",
                    EXPANDED_BYTES,
                    "bytes"))));
    return false;
  }
}
