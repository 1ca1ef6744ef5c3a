package dev.holdfast.sketches.internal;

import static java.util.Objects.requireNonNull;

import dev.holdfast.sketches.shared.AbstractEntry;
import dev.holdfast.sketches.shared.Format;
import it.unimi.dsi.fastutil.longs.LongArrayList;
import org.jspecify.annotations.Nullable;

/** An entry whose changes since the last save are a list of longs. */
public abstract class JournaledLongs extends AbstractEntry {
  /** Null when the next write must be whole. */
  private @Nullable LongArrayList changes;

  protected JournaledLongs(Format format) {
    super(format);
  }

  /** Lists a change. Once the list is longer than the limit, a whole write takes its place. */
  protected final void addChange(long change, int limit) {
    markDirty();
    if (changes != null) {
      changes.add(change);
      changes = changes.size() > limit ? null : changes;
    }
  }

  protected final void requireWholeWrite() {
    markDirty();
    changes = null;
  }

  protected final long[] changes() {
    return requireNonNull(changes).toLongArray();
  }

  @Override
  public final boolean needsWholeWrite() {
    return changes == null;
  }

  @Override
  public void markSaved() {
    changes = new LongArrayList();
    super.markSaved();
  }
}
