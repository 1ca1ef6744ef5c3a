package dev.holdfast.sketches.shared;

import java.io.DataInput;
import java.io.DataOutput;
import java.io.IOException;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * Stores one sketch inside another. It is written whole whenever it needs to be, without making its
 * neighbours follow.
 *
 * <pre>
 * whole (boolean) | the sketch's version (byte) | the sketch
 * </pre>
 */
final class Nested {
  private Nested() {}

  static void write(DataOutput out, JournalEntry sketch, boolean whole) throws IOException {
    boolean ownWhole = whole || sketch.needsWholeWrite();
    out.writeBoolean(ownWhole);
    Envelope.writeEntry(out, sketch, ownWhole);
  }

  /** Returns the sketch from before with the changes applied, or a new one for a whole write. */
  static <S extends JournalEntry> S read(DataInput in, @Nullable S before, Supplier<S> empty)
      throws IOException {
    S sketch = in.readBoolean() || before == null ? empty.get() : before;
    Envelope.readEntry(in, sketch);
    return sketch;
  }
}
