package dev.holdfast.sketches.internal;

import dev.holdfast.sketches.shared.Envelope;
import dev.holdfast.sketches.shared.Format;
import dev.holdfast.sketches.shared.JournalEntry;
import dev.holdfast.sketches.shared.KeyHasher;
import dev.holdfast.sketches.shared.StateId;
import java.io.DataInput;
import java.io.DataOutput;
import java.io.IOException;

/**
 * The bytes that the library's sketches are saved as.
 *
 * <pre>
 * state id (UTF) | fingerprint secret (2 longs) | the sketch's version (byte) | the sketch
 * </pre>
 */
public final class SavedSketch {
  private static final Format FORMAT = new Format("saved sketch", 1);

  private SavedSketch() {}

  public static byte[] toBytes(StateId id, KeyHasher hasher, JournalEntry sketch) {
    return Envelope.wrap(FORMAT, out -> write(out, id, hasher, sketch));
  }

  public static void write(DataOutput out, StateId id, KeyHasher hasher, JournalEntry sketch)
      throws IOException {
    out.writeUTF(id.toString());
    hasher.write(out);
    Envelope.writeEntry(out, sketch, true);
  }

  /** Fills an empty sketch, and returns the hasher that goes with it. */
  public static KeyHasher restore(byte[] bytes, StateId id, JournalEntry sketch) {
    return Envelope.unwrap(
        FORMAT,
        bytes,
        (in, version) -> {
          requireId(in, id.toString());
          KeyHasher hasher = KeyHasher.read(in);
          Envelope.readEntry(in, sketch);
          return hasher;
        });
  }

  public static void requireId(DataInput in, String expected) throws IOException {
    String stored = in.readUTF();
    if (!stored.equals(expected)) {
      throw new IllegalArgumentException(
          "the sketch was saved as [" + stored + "], not [" + expected + "]");
    }
  }
}
