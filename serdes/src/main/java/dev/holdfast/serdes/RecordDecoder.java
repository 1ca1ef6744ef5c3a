package dev.holdfast.serdes;

import org.jspecify.annotations.Nullable;

/**
 * Turns records of another encoding into JSON, to which the stream's {@link InputMapping} then
 * applies. The artifact {@code holdfast-formats} has decoders for Avro and Protobuf.
 *
 * <p>It is called from several threads, and may be called again for the same record. An {@link
 * UnavailableException} delays the record. Any other exception rejects it, with its message.
 */
@FunctionalInterface
public interface RecordDecoder {
  /** The value as UTF-8 JSON. Tombstones do not come here. */
  byte[] decodeValue(byte[] value);

  /**
   * The key as plain text or as a JSON object, or null if it stands for none. It is asked for only
   * under {@link InputMapping.RecordKey#AUTO}.
   */
  default byte @Nullable [] decodeKey(byte[] key) {
    return key;
  }

  /** Something that the decoder needs does not answer, so the record must be tried again later. */
  final class UnavailableException extends RuntimeException {
    private static final long serialVersionUID = 1;

    /** The text completes "Waiting for ...". It is logged and shown, so it must hold no secret. */
    public UnavailableException(String what) {
      super(what);
    }
  }
}
