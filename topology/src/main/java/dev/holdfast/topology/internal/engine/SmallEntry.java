package dev.holdfast.topology.internal.engine;

import dev.holdfast.sketches.internal.Stored;

/** An entry so small that it is always written whole. */
abstract class SmallEntry implements Stored {
  private boolean dirty = true;

  final void changed() {
    dirty = true;
  }

  @Override
  public final boolean isDirty() {
    return dirty;
  }

  @Override
  public final boolean needsWholeWrite() {
    return true;
  }

  @Override
  public final void markStored() {
    dirty = false;
  }
}
