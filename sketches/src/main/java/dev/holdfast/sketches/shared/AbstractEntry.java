package dev.holdfast.sketches.shared;

/** A journal entry with a dirty flag. It is written whole unless a subclass tracks its changes. */
public abstract class AbstractEntry implements JournalEntry {
  private final Format format;
  private boolean dirty = true;

  protected AbstractEntry(Format format) {
    this.format = format;
  }

  /** Call it on every change, or the change is never saved. */
  public final void markDirty() {
    dirty = true;
  }

  @Override
  public final Format format() {
    return format;
  }

  @Override
  public final boolean isDirty() {
    return dirty;
  }

  @Override
  public boolean needsWholeWrite() {
    return true;
  }

  @Override
  public void markSaved() {
    dirty = false;
  }
}
