package dev.holdfast.serdes.shared.notices;

import dev.holdfast.serdes.Event;
import dev.holdfast.serdes.shared.Notice;
import dev.holdfast.serdes.shared.Notices;
import dev.holdfast.serdes.shared.RawRecord;
import dev.holdfast.serdes.shared.Rejection;
import dev.holdfast.serdes.shared.input.Fields;
import dev.holdfast.serdes.shared.input.Keys;
import dev.holdfast.serdes.shared.input.Piece;
import dev.holdfast.serdes.shared.input.RecordKey;
import dev.holdfast.serdes.shared.input.Update;
import java.util.BitSet;
import org.jspecify.annotations.Nullable;

/** Tombstones that delete nothing, because the records' keys are not the events' keys. */
final class TombstoneKeys implements Check {

  /** Only this many keys are compared, since decoding every record's key would be slow. */
  private static final int COMPARED = 1000;

  private final Notices notices;
  private final Keys keys;

  /** The kinds of character in the events' keys. */
  private final BitSet alphabet = new BitSet();

  private int events;
  private int keyed;
  private int matched;
  private int matchedInBinary;

  TombstoneKeys(Fields fields, Notices notices) {

    this.notices = notices;
    this.keys = new Keys(fields);
  }

  @Override
  public boolean see(Update update, Piece piece) {
    if (update.isTombstone()) {
      judge(update, piece.record().key());
    } else if (events < COMPARED && update.scope() == Event.Scope.KEY) {
      learn(update, piece.record());
    }
    return true;
  }

  private void learn(Update update, RawRecord record) {
    byte[] recordKey = record.key();
    events++;
    alphabet.or(alphabetOf(update.key()));
    if (recordKey == null) {
      return;
    }
    keyed++;
    try {
      RecordKey decoded = keys.decode(record);
      if (decoded != null
          && (!update.keyIsInValue()
              || update.key().equals(keys.inRecordKey(decoded))
              || update.key().equals(RecordKey.literal(recordKey)))) {
        matched++;
        matchedInBinary += update.keyIsInValue() && decoded.isBinary() ? 1 : 0;
      }
    } catch (Rejection e) {
      // A tombstone with an unreadable key is rejected, which already shows the mistake.
    }
  }

  private void judge(Update tombstone, byte @Nullable [] recordKey) {
    // The record keys are binary numbers, but this one's bytes happen to spell text, and were read
    // as text.
    boolean misread =
        matchedInBinary > 0
            && recordKey != null
            && tombstone.key().equals(RecordKey.literal(recordKey));
    boolean unlike =
        keyed > 0
            ? matched == 0
            : events > 0 && !alphabetOf(tombstone.key()).stream().allMatch(alphabet::get);
    if (misread || unlike) {
      raise();
    }
  }

  private void raise() {
    notices.raise(
        Notice.Kind.TOMBSTONE_KEYS,
        "",
        () ->
            "the tombstones' keys do not look like the events' keys, so they may delete nothing. Set input.record_key, or leave out input.key so that the record's key identifies both");
  }

  private static BitSet alphabetOf(String key) {
    BitSet kinds = new BitSet();
    key.chars()
        .forEach(
            c ->
                kinds.set(
                    Character.isDigit(c) ? '0' : Character.isLetter(c) || c > 0x7f ? 'a' : c));
    return kinds;
  }
}
