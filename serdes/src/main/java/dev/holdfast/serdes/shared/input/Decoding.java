package dev.holdfast.serdes.shared.input;

import static java.util.Objects.requireNonNull;

import dev.holdfast.serdes.InputMapping;
import dev.holdfast.serdes.RecordDecoder;
import dev.holdfast.serdes.shared.Limits;
import dev.holdfast.serdes.shared.Rejection;
import dev.holdfast.serdes.shared.Text;
import org.jspecify.annotations.Nullable;

/**
 * Calls a stream's {@link RecordDecoder}, if it has one, and turns its failures into rejections.
 */
public final class Decoding {
  private final @Nullable RecordDecoder ofValues;
  private final @Nullable RecordDecoder ofKeys;
  private final InputMapping mapping;

  public Decoding(InputMapping mapping) {
    ofValues = mapping.decoder().orElse(null);
    ofKeys = mapping.recordKey() == InputMapping.RecordKey.AUTO ? ofValues : null;
    this.mapping = mapping;
  }

  /** The most JSON that one of the stream's records can come to. */
  static int maxJsonBytes(InputMapping mapping) {
    return mapping.decoder().isPresent() ? Limits.DECODED_BYTES : Limits.RECORD_BYTES;
  }

  /** The record's value as JSON. */
  public byte @Nullable [] value(byte @Nullable [] key, byte @Nullable [] value) {
    if (ofValues == null) {
      return value;
    }
    try {
      Limits.checkRecord(key, value, Limits.RECORD_BYTES);
      return value == null
          ? null
          : requireNonNull(ofValues.decodeValue(value), "the decoder gave null");
    } catch (RuntimeException e) {
      throw translate(e, Rejection.Reason.MALFORMED, "");
    }
  }

  /** The record's key in a form that {@link RecordKey} reads. */
  public byte @Nullable [] key(byte @Nullable [] key) {
    try {
      return ofKeys == null || key == null ? key : ofKeys.decodeKey(key);
    } catch (RuntimeException e) {
      throw translate(e, Rejection.Reason.BAD_KEY, "the record's key: ");
    }
  }

  private RuntimeException translate(
      RuntimeException failure, Rejection.Reason reason, String prefix) {
    if (failure instanceof RecordDecoder.UnavailableException) {
      return failure;
    }
    Rejection rejection =
        failure instanceof Rejection own
            ? own.withDetail(prefix + own.detail())
            : new Rejection(reason, prefix + Text.cause(failure));
    return UnreadChange.of(mapping, rejection);
  }
}
