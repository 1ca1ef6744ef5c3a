package dev.holdfast.sketches.shared;

import java.io.DataInput;
import java.io.DataOutput;
import java.io.IOException;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * Stores one sketch inside another. Each nested sketch has its own flag for a whole write, so one
 * can be written whole while the others write only their changes.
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

  /** Returns {@code before} with the changes applied, or a new sketch if the write is whole. */
  static <S extends JournalEntry> S read(DataInput in, @Nullable S before, Supplier<S> empty)
      throws IOException {
    S sketch = in.readBoolean() || before == null ? empty.get() : before;
    Envelope.readEntry(in, sketch);
    return sketch;
  }
}
